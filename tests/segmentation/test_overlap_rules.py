import pytest
from hypothesis import given
from hypothesis import strategies as st

import swallowlab as sl


@pytest.mark.parametrize(
    ("found", "correct"),
    [((9, 13), 1), ((10.2, 12), 1), ((10.1, 11.9), 1), ((10.21, 14), 0), ((12, 13), 0)],
)
def test_the_paper_needs_nine_tenths_of_the_true_swallow(found, correct):
    assert sl.score([found], [(10, 12)], rule="overlap").tp == correct


def test_one_giant_segment_passes_the_overlap_rule_once_and_fails_iou():
    truth = [(10, 12), (20, 22)]
    result = sl.score([(0, 50)], truth, rule="overlap")
    assert (result.tp, result.fn, result.iou) == (1, 1, 2 / 50)
    assert sl.score([(0, 50)], truth, rule="iou").tp == 0


@given(st.integers(0, 30), st.integers(1, 20), st.sampled_from([0.25, 0.5, 0.9]))
def test_both_rules_agree_with_counting_seconds(onset, length, enough):
    found, true = set(range(onset, onset + length)), set(range(10, 20))
    shares = {"overlap": len(found & true) / 10, "iou": len(found & true) / len(found | true)}
    for rule, share in shares.items():
        result = sl.score([(onset, onset + length)], [(10, 20)], rule=rule, overlap=enough)
        assert result.tp == (share >= enough)
        assert list(result.matches.iou) == [pytest.approx(shares["iou"])] * result.tp


@pytest.mark.parametrize("rule", ["overlap", "iou"])
def test_no_events(rule):
    assert sl.score([], [(1, 2)], rule=rule).fn == 1
    assert sl.score([(1, 2)], [], rule=rule).fp == 1
