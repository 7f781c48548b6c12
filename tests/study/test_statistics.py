import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import swallowlab as sl
from swallowlab.errors import EventsError, ParameterError
from swallowlab.study import bland_altman, compare, describe, published_figures


def people(values, groups):
    return pd.DataFrame({"participant": range(len(values)), "y": values, "g": groups})


def swallows(rng, count=12, each=6, shift=0.0):
    """Two groups of people who differ more than each one's swallows do."""
    person = np.repeat(np.arange(count), each)
    y = rng.normal(size=count)[person] + 0.3 * rng.normal(size=person.size) + shift * (person % 2)
    return pd.DataFrame({"participant": person, "y": y, "g": np.where(person % 2, "b", "a")})


def only(*arguments, **options):
    return compare(*arguments, **options).iloc[0]


NUMBERS = st.lists(st.integers(-50, 50), min_size=3, max_size=30)


@given(NUMBERS, NUMBERS)
def test_the_shift_and_its_effect_size_are_those_of_all_pairs(a, b):
    a = [*a, 51]
    test = only(people(np.r_[a, b] / 7, ["a"] * len(a) + ["b"] * len(b)), "y", "g")
    pairs = np.subtract.outer(b, a) / 7
    assert test["estimate"] == pytest.approx(np.median(pairs), abs=1e-12)
    assert test["effect"] == pytest.approx(np.sign(pairs).mean())
    assert test["low"] <= test["estimate"] <= test["high"]


def test_the_interval_of_a_shift_ends_where_the_rank_test_turns():
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=15), rng.normal(1, size=18)
    test = only(people(np.r_[a, b], ["a"] * 15 + ["b"] * 18), "y", "g")

    def p(shift):
        return stats.mannwhitneyu(b - shift, a, method="exact").pvalue

    assert test["p"] == p(0)
    assert p(test["low"] - 1e-9) <= 0.05 < p(test["low"] + 1e-9)
    assert p(test["high"] + 1e-9) <= 0.05 < p(test["high"] - 1e-9)


def test_the_design_chooses_the_test():
    y = np.random.default_rng(1).normal(size=(10, 3))
    apart = people(y.ravel(), list("abc") * 10)
    same = apart.assign(participant=np.repeat(range(10), 3))
    for table, name, expected in (
        (apart, "Kruskal–Wallis", stats.kruskal(*y.T)),
        (same, "Friedman", stats.friedmanchisquare(*y.T)),
        (same[same["g"] < "c"], "Wilcoxon signed-rank", stats.wilcoxon(y[:, 0], y[:, 1])),
    ):
        test = only(table, "y", "g")
        assert (test["test"], test["p"]) == (name, pytest.approx(expected.pvalue))
        assert test["low"] <= test["estimate"] <= test["high"]
    assert "1 participants are not in every group" in only(same[1:], "y", "g")["note"]
    assert only(same.drop([0, 4, 8, 9]), "y", "g")["test"] == "mixed model"


def test_a_regression_is_that_of_statsmodels_and_weights_sharpen_it():
    rng = np.random.default_rng(2)
    x = rng.uniform(18, 65, 200)
    table = people(0.02 * x + rng.normal(size=200) * np.exp((x - 65) / 12), x)
    plain, weighted = (only(table, "y", "g", weighted=choice) for choice in (False, True))
    fit = smf.ols("y ~ g", table).fit(cov_type="HC3", use_t=True)
    assert [plain["low"], plain["high"]] == pytest.approx(fit.conf_int().loc["g"].tolist())
    assert plain["effect"] == pytest.approx(stats.pearsonr(x, table["y"]).statistic)
    assert plain["low"] < weighted["low"] < 0.02 < weighted["high"] < plain["high"]


def test_a_balanced_mixed_model_is_the_t_test_of_the_participants_means():
    rng = np.random.default_rng(3)
    table = swallows(rng, shift=1)
    means = table.groupby(["g", "participant"])["y"].mean()
    expected = stats.ttest_ind(means["b"], means["a"])
    test = only(table, "y", "g", unit="mixed")
    assert [test["low"], test["high"]] == pytest.approx(expected.confidence_interval(), rel=1e-2)
    table["participant"] //= 2
    table["y"] += 3 * rng.normal(size=6)[table["participant"]]
    means = table.groupby(["g", "participant"])["y"].mean()
    paired = stats.ttest_rel(means["b"], means["a"]).pvalue
    assert only(table, "y", "g", unit="mixed")["p"] == pytest.approx(paired, rel=1e-2)


def test_pooling_swallows_finds_effects_that_are_not_there():
    rng = np.random.default_rng(4)
    tables = pd.concat([swallows(rng).assign(trial=i) for i in range(80)])
    shares = {
        unit: (compare(tables, "y", "g", within="trial", unit=unit)["p"] <= 0.05).mean()
        for unit in ("participant", "pooled")
    }
    assert shares["participant"] < 0.11 < 0.3 < shares["pooled"]


def test_the_correction_is_holm_s_over_the_tests_that_could_be_made():
    rng = np.random.default_rng(5)
    table = people(rng.normal(size=20) + np.arange(20) % 2, list("ab") * 10)
    tests = compare(table.assign(x=rng.normal(size=20), same="s"), "y", ["g", "x", "same"])
    low, high = np.sort(tests["p"][:2])
    assert np.sort(tests["p_adjusted"][:2]) == pytest.approx([2 * low, max(2 * low, high)])
    assert tests["note"][2] == "It takes two or more values of same."


def test_a_summary_weighs_each_participant_once():
    table = pd.DataFrame({"participant": list("aaabc"), "y": [1, 1, 1, 2, 6.0]})
    row = describe(table, "y").iloc[0]
    assert row[["n", "mean", "median", "deviation"]].tolist() == [3, 3, 2, 2]
    interval = stats.ttest_1samp([1, 2, 6], 0).confidence_interval()
    assert [row["low"], row["high"]] == pytest.approx(interval)
    assert describe(table, "y", unit="pooled")["mean"].item() == 2.2


def test_what_cannot_be_tested_says_why():
    assert only(people([1.0] * 6, list("ab") * 3), "y", "g")["note"] == "Every value is the same."
    assert "1 rows lack" in only(people([1, 2, 3, 4, 5, np.nan], list("ab") * 3), "y", "g")["note"]
    with pytest.raises(ParameterError, match="no column 'gender'"):
        compare(people([1.0], ["a"]), "y", "gender")
    with pytest.warns(sl.SwallowlabWarning, match="name no participant"):
        describe(people([1.0, 2], ["a", "b"]).assign(participant=None), "y")


def test_the_limits_of_agreement_hold_95_percent_of_single_differences():
    rng = np.random.default_rng(6)
    person = np.repeat(np.arange(2000), rng.integers(1, 6, 2000))
    error = 0.2 + 0.3 * rng.normal(size=2000)[person] + 0.4 * rng.normal(size=person.size)
    pairs = pd.DataFrame({"participant": person, "manual": 2.0, "automatic": 2 + error})
    figures = bland_altman(pairs)[["bias", "lower_limit", "upper_limit"]]
    assert figures.tolist() == pytest.approx([0.2, 0.2 - 0.98, 0.2 + 0.98], abs=0.04)
    pooled = bland_altman(pairs, unit="pooled")
    assert pooled["upper_limit"] == pytest.approx(error.mean() + 1.96 * error.std(ddof=1))
    with pytest.raises(EventsError, match="two or more"):
        bland_altman(pairs[:1])


def test_the_published_figures_are_found_under_a_study_s_names():
    assert published_figures("duration", "task")["mean"].to_dict() == {
        "dry": 2.9,
        "wet": 2.3,
        "chin-tuck": 3.7,
    }
    obese = published_figures("duration", "bmi_class", task="Wet chin tuck").loc["obese"]
    assert obese.tolist() == [4.0, 1.3, "Sejdić 2009, Table III"]
    assert (
        published_figures("baseline_SI_bandwidth", "age_band", task="rest")["mean"]["55-65"] == 19.7
    )
    assert published_figures("AP_mean", "gender").empty
