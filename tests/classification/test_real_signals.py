import pytest

from benchmarks.bench_classification import piezo_windows
from swallowlab.classification import evaluate


def test_real_swallows_are_told_from_coughs_speech_and_rest(piezo):
    table, events = piezo_windows(piezo)
    assert events["label"].value_counts().to_dict() == {
        "rest": 27,
        "swallow": 24,
        "cough": 9,
        "speech or cough": 9,
    }
    result = evaluate(
        table,
        events["label"],
        participants=events["recording"],
        positive="swallow",
        classifiers=["reputation", "larger_class"],
        folds=6,
    )
    assert result.summary.loc["reputation", "balanced_accuracy_low"] > 0.5
    assert result.summary.loc["larger_class", "balanced_accuracy"] == pytest.approx(0.5)
    assert result.negative == "not swallow" and not result.simulated
