import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import cohen_kappa_score

import swallowlab as sl
from swallowlab.errors import EventsError, ParameterError


def marked(**columns):
    onset = 3.0 * np.arange(len(next(iter(columns.values()))))
    return sl.as_events({"onset": onset, "offset": onset + 1, **columns})


def test_matches_and_boundaries():
    a = [(1, 2), (5, 6, "cough"), (9, 10)]
    b = [(1.2, 2.1, " Swallow"), (4.9, 6.3), (12, 13), (15, 16)]
    result = sl.agreement(
        sl.as_events([(*e, "swallow")[:3] for e in a]), [(*e, "swallow")[:3] for e in b]
    )
    np.testing.assert_allclose(result.matches.onset_difference, [0.2, -0.1])
    assert result.offset_difference == pytest.approx(0.2)
    assert result.iou == pytest.approx((0.8 / 1.1 + 1 / 1.4) / 2)
    assert (list(result.only_a.onset), list(result.only_b.onset)) == ([9], [12, 15])
    assert result.summary()[["matches", "f", "kappa"]].tolist() == [2, 4 / 7, 0]


@given(st.integers(0, 10_000))
def test_kappa_is_that_of_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    labels, scores = (
        rng.choice(["swallow", "cough", "speech"], (2, 20)),
        rng.integers(1, 9, (2, 20)),
    )
    a, b = (marked(label=labels[i], rating=scores[i]) for i in (0, 1))
    for weights in (None, "linear", "quadratic"):
        result = sl.agreement(a, b, weights=weights)
        expected = cohen_kappa_score(*scores, labels=range(1, 9), weights=weights)
        assert result.rating_kappa == pytest.approx(expected)
    assert result.kappa == pytest.approx(cohen_kappa_score(*labels))


def test_ratings_count_where_both_gave_one_however_it_is_written():
    a = marked(rating=["safe", "unsafe", 3, None, "safe"])
    b = marked(rating=["Safe ", "unsafe", "3.0", "unsafe", ""])
    assert sl.agreement(a, b).rating_kappa == 1
    assert math.isnan(sl.agreement(a, b.drop(columns="rating")).rating_kappa)
    with pytest.raises(ParameterError, match="one rating is 'safe'"):
        sl.agreement(a, b, weights="linear")


def test_nested_events_pair_by_label():
    a = [(1, 3, "head motion"), (1.5, 2.5, "swallow")]
    assert sl.agreement(a, [(1, 3, "swallow")]).matches.label_a.tolist() == ["swallow"]
    _, truth = sl.demo("chin-tuck", rate=100)
    result = sl.agreement(truth, truth)
    assert (result.f, result.kappa, result.iou) == (1, 1, 1)


def test_a_kappa_without_a_value_says_why():
    result = sl.agreement([(1, 2)], [(1, 2)])
    assert math.isnan(result.kappa)
    assert "every match the same label" in repr(result)


def test_no_events():
    assert sl.agreement([], []).f == 1
    result = sl.agreement([], [(1, 2)], weights="linear")
    assert repr(result) == "0 marked by both, 0 by a alone, 1 by b alone"


@pytest.mark.parametrize(
    ("b", "message"),
    [([(1000, 2000)], "milliseconds"), ([(1, 3), (2, 4)], "in b overlap"), ([(2, 1)], "reversed")],
)
def test_bad_events_are_named(b, message):
    with pytest.raises(EventsError, match=message):
        sl.agreement([(1, 2)], b)
