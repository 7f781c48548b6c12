from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.datasets import load_wine
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import check_estimator

from swallowlab.classification import ReputationClassifier, _rule, smooth_bootstrap
from swallowlab.classification._svm import Svm
from swallowlab.errors import ParameterError
from tests.classification.tables import fingerprints, planted


class Parrot(ClassifierMixin, BaseEstimator):
    """Votes for the class that its one column holds."""

    def fit(self, X, y):
        return self

    def predict(self, X):
        return X[:, 0].astype(int)


def panel(accuracies, classes=2, **options):
    """Return a classifier of parrots that were right this many times in 100."""
    truth = np.arange(100) % classes
    votes = np.where(
        np.arange(100)[:, None] < accuracies, truth[:, None], (truth[:, None] + 1) % classes
    )
    voters = [(f"v{i}", Parrot(), [i]) for i in range(len(accuracies))]
    return ReputationClassifier(voters, **options).fit(votes, truth)


@pytest.mark.parametrize("options", [{}, {"balance": True, "keep": 2}])
def test_check_estimator(options):
    results = check_estimator(ReputationClassifier(**options), on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 40


def test_equation_20_by_hand():
    classifier = panel([70, 90, 60])
    assert classifier.reputations_ == pytest.approx([0.7, 0.9, 0.6])
    # The best voter alone says 1: 0.3 × 0.9 × 0.4 = 0.108 against 0.7 × 0.1 × 0.6 = 0.042.
    assert classifier.predict_proba([[0, 1, 0]])[0] == pytest.approx([0.28, 0.72])
    assert classifier.predict([[0, 1, 0]]) == [1]
    assert classifier.votes([[0, 1, 0]]).tolist() == [[0, 1, 0]]


def test_priors_weigh_step_6_but_not_step_5():
    classifier = panel([70, 90, 60], priors={0: 0.99, 1: 0.01})
    assert classifier.predict_proba([[0, 1, 0]])[0, 1] == pytest.approx(0.00108 / 0.04266)
    assert classifier.predict([[0, 1, 0], [1, 1, 0]]).tolist() == [0, 1]
    assert classifier.predict_proba([[1, 1, 0]])[0, 1] < 0.5


def test_three_classes_share_the_error():
    likelihoods = np.array([0.8 * 0.15 * 0.2, 0.1 * 0.7 * 0.6, 0.1 * 0.15 * 0.2])
    posteriors = panel([80, 70, 60], classes=3).predict_proba([[0, 1, 1]])[0]
    assert posteriors == pytest.approx(likelihoods / likelihoods.sum())


def test_with_an_even_number_half_decide():
    assert panel([62, 61, 60, 59], priors=[0.9, 0.1]).predict([[1, 1, 0, 0]]) == [1]


@given(st.lists(st.integers(51, 99), min_size=3, max_size=3))
def test_three_voters_differ_from_a_majority_only_when_the_best_outweighs(percents):
    reputations = np.array(percents) / 100
    votes = np.array(list(product([0, 1], repeat=3)))
    decided = _rule.decide(votes, reputations, np.array([0.5, 0.5]))
    third, second, best = np.sort(logit(reputations))
    assert (decided != (votes.sum(axis=1) > 1)).any() == (best > second + third - 1e-13)


def test_reputations_stay_off_0_and_1():
    classifier = panel([100, 100, 0])
    assert classifier.reputations_ == pytest.approx([0.995, 0.995, 0.005])
    assert np.isfinite(classifier.predict_proba([[0, 1, 1]])).all()


def test_reputations_are_cross_validated_accuracy():
    table, labels, _ = planted(0.8)
    splitter = KFold(4, shuffle=True, random_state=0)
    classifier = ReputationClassifier(cv=splitter).fit(table, labels)
    svm = make_pipeline(StandardScaler(), SVC())
    expected = [
        np.mean(cross_val_predict(svm, table.iloc[:, columns], labels, cv=splitter) == labels)
        for columns in ([0, 1, 2], [3, 4, 5], [6, 7])
    ]
    assert classifier.voters_ == ["time", "frequency", "information"]
    assert classifier.reputations_ == pytest.approx(expected)


@pytest.mark.parametrize("kernel", ["rbf", "linear", "poly", "sigmoid"])
@pytest.mark.parametrize("rows", [slice(None), slice(130)])
def test_the_stored_svm_is_scikit_learns(kernel, rows):
    values, classes = (part[rows] for part in load_wine(return_X_y=True))
    values = values[:, :4]
    theirs = make_pipeline(StandardScaler(), SVC(kernel=kernel, decision_function_shape="ovo"))
    theirs.fit(values[::2], classes[::2])
    ours = Svm(kernel=kernel).fit(values[::2], classes[::2])
    assert np.array_equal(ours.predict(values), theirs.predict(values))
    expected = np.abs(theirs.decision_function(values))
    assert np.abs(ours.margins(values)).squeeze() == pytest.approx(expected, abs=1e-6)


def test_neither_copies_nor_participants_leak_into_a_reputation():
    memoriser = [("nearest", KNeighborsClassifier(1))]
    rng = np.random.default_rng(0)
    noise, labels = rng.normal(size=(400, 30)), np.arange(400) % 5 == 0
    honest = ReputationClassifier(memoriser, balance=True).fit(noise, labels)
    leaky = ReputationClassifier(memoriser).fit(*smooth_bootstrap(noise, labels))
    assert honest.reputations_[0] < 0.58 < 0.65 < leaky.reputations_[0]
    table, labels, ids = fingerprints(0)
    assert ReputationClassifier(memoriser).fit(table, labels).reputations_[0] > 0.95
    assert ReputationClassifier(memoriser).fit(table, labels, ids).reputations_[0] < 0.75


def test_validation_gives_way_when_a_class_is_too_small():
    table, labels, ids = planted()
    lonely = np.where(np.arange(len(labels)) == 0, "safe", "unsafe")
    cases = [(labels, ids), (np.where(ids == "P0", "safe", "unsafe"), ids), (lonely, None)]
    found = [ReputationClassifier().fit(table, *case).validation_ for case in cases]
    assert found == ["groups", "rows", "training"]


@pytest.mark.parametrize(
    ("columns", "genres", "expected"),
    [
        (range(8), None, {"part1": [0, 1, 2], "part2": [3, 4, 5], "part3": [6, 7]}),
        (["a", "b"], None, {"part1": [0, 1]}),
        (
            ["age", "SI_entropy_rate", "frequency_edge", "AP_mean"],
            None,
            {"time": [3], "frequency": [2], "information": [1], "other": [0]},
        ),
        (range(3), ["x", "y", "x"], {"x": [0, 2], "y": [1]}),
        (["a", "b", "c"], {"x": ["c", "a"], "y": "b"}, {"x": [2, 0], "y": [1]}),
        (["a", "AP_mean"], {"a": "shape"}, {"time": [1], "shape": [0]}),
    ],
)
def test_genres(columns, genres, expected):
    table, labels, _ = planted()
    table = pd.DataFrame(table.to_numpy()[:, : len(columns)], columns=columns)
    classifier = ReputationClassifier(genres=genres).fit(table, labels)
    assert dict(zip(classifier.voters_, classifier.columns_, strict=True)) == expected


def test_keep_takes_the_best_of_each_genre():
    table, labels, _ = planted(0)
    table.iloc[:, [1, 5, 6]] += 3 * (labels == "safe")[:, None]
    assert ReputationClassifier(keep=1).fit(table, labels).columns_ == [[1], [5], [6]]


def test_own_voters_in_a_pipeline_and_a_grid_search():
    table, labels, _ = planted()
    voters = [
        ("a", GaussianNB(), "frequency"),
        ("b", SVC(), ["AP_mean"]),
        ("c", SVC(), slice(6, 8)),
    ]
    scaler = StandardScaler().set_output(transform="pandas")
    pipeline = make_pipeline(scaler, ReputationClassifier(cv=2))
    grid = {
        "reputationclassifier__estimators": [voters],
        "reputationclassifier__balance": [False, True],
    }
    search = GridSearchCV(pipeline, grid, cv=2, error_score="raise").fit(table, labels)
    assert search.best_score_ > 0.85
    assert search.best_estimator_[-1].columns_ == [[3, 4, 5], [0], [6, 7]]


@pytest.mark.parametrize("method", ["pca", "ica"])
def test_decorrelated_voters_see_uncorrelated_components(method):
    rng = np.random.default_rng(0)
    sources = rng.uniform(-1, 1, size=(600, 3))
    mixed = sources @ [[1, 1, 1], [1, 0.5, 1], [0.3, 1, 1]]
    classifier = ReputationClassifier(decorrelate=method, cv=2).fit(mixed, sources[:, 0] > 0)
    seen = np.hstack([(mixed - x.centre_) @ x.projection_ for x in classifier.estimators_])
    assert np.cov(seen.T, ddof=0) == pytest.approx(np.eye(3), abs=1e-6)
    recovered = np.abs(np.corrcoef(seen.T, sources.T)[:3, 3:]).max(axis=0).min() > 0.98
    assert recovered == (method == "ica")


def test_update_counts_new_swallows_and_can_forget():
    votes, truth = np.tile([0, 1, 1], (100, 1)), np.ones(100)
    assert panel([90, 70, 60]).update(votes, truth).reputations_ == pytest.approx([0.45, 0.85, 0.8])
    whole = panel([90, 70, 60]).update(votes[:10], truth[:10], half_life=10)
    stepwise = panel([90, 70, 60])
    for row in votes[:10]:
        stepwise.update([row], [1], half_life=10)
    assert whole.reputations_ == pytest.approx(stepwise.reputations_)
    assert whole.reputations_[0] == pytest.approx(45 / (50 + sum(0.5 ** (np.arange(10) / 10))))
    with pytest.raises(ParameterError, match="label 7 is new"):
        whole.update(votes[:1], [7])


def test_spellings_of_a_label_are_one_class():
    table, labels, _ = planted()
    labels = ["Safe", *labels[1:3], "safe ", *labels[4:]]
    assert ReputationClassifier().fit(table, labels).classes_.tolist() == ["safe", "unsafe"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"priors": [0.5, 0.6]}, "add up to 1"),
        ({"priors": {"safe": 1}}, "for each of 'safe' and 'unsafe'"),
        ({"genres": ["time"]}, "each of the 8 columns"),
        ({"genres": {"x": ["AP_meen"]}}, "Did you mean 'AP_mean'"),
        ({"keep": {"tyme": 1}}, "Did you mean 'time'"),
        ({"kernel": "gauss"}, "kernel must be"),
        ({"estimators": [SVC()]}, r"list of \(name, classifier, columns\)"),
        ({"estimators": [("a", SVC())], "decorrelate": "pca"}, "in a pipeline"),
    ],
)
def test_wrong_options_are_explained(options, message):
    with pytest.raises(ParameterError, match=message):
        ReputationClassifier(**options).fit(*planted()[:2])


def test_smooth_bootstrap_balances_with_new_points_of_the_same_shape():
    rng = np.random.default_rng(0)
    few = rng.multivariate_normal([5, -500], [[1, 80], [80, 10_000]], 40)
    values, labels = np.vstack([few, np.zeros((20_000, 2))]), ["safe"] * 40 + ["unsafe"] * 20_000
    grown, classes = smooth_bootstrap(values, labels)
    copies = grown[len(values) :]
    assert np.array_equal(grown[: len(values)], values)
    assert np.unique(classes, return_counts=True)[1].tolist() == [20_000, 20_000]
    assert not np.isin(copies, few).any()
    assert copies.mean(axis=0) == pytest.approx(few.mean(axis=0), rel=0.01)
    assert np.cov(copies.T) == pytest.approx(np.cov(few.T, ddof=0), rel=0.04)


def test_a_copy_has_the_index_of_its_original():
    table, labels, _ = planted()
    grown, classes = smooth_bootstrap(table, labels, bandwidth=0)
    assert len(grown) == 96 and grown.to_numpy() == pytest.approx(table.loc[grown.index].to_numpy())
    assert classes.tolist() == labels[grown.index].tolist()
