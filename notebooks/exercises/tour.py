"""The exercises of the tour."""

import pandas as pd

from swallowlab.detection import detect
from swallowlab.simulation import demo

from . import Exercise, near


def _events(label: str) -> pd.DataFrame:
    events = detect(demo("patient")[0], include_rejected=True)
    return events[events["label"] == label]


EXERCISES = {
    "coughs": Exercise(
        lambda answer: near(len(_events("cough")), 0)(answer),
        "Count the rows whose label is cough, or the yellow bars in the tuner.",
        "Nothing is thrown away in silence: each rejected event keeps its reason.",
    ),
    "longest": Exercise(
        lambda answer: near(_events("swallow").eval("offset - onset").max(), 0.06)(answer),
        "A swallow lasts from its onset to its offset.",
        "Healthy swallows take from about one second to about three.",
    ),
}
