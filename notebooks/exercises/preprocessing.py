"""The exercises of the notebook on preprocessing."""

from swallowlab.preprocessing import find_hum
from swallowlab.simulation import demo

from . import Exercise, near


def _seconds_of_speech() -> float:
    speech = demo("patient")[1].query("label == 'speech'")
    return float((speech["offset"] - speech["onset"]).sum())


EXERCISES = {
    "mains": Exercise(
        lambda answer: float(answer) == find_hum(demo("patient")[0]),
        "It is 50 or 60. Tick only Hum, and look at what is removed on the Frequency page.",
        "Hum is periodic, like voice, so the voice detector sets it aside first.",
    ),
    "voiced": Exercise(
        lambda answer: near(_seconds_of_speech(), 0.5)(answer),
        "Take each event's offset less its onset, and add them up.",
        "That matches the speech in truth. The coughs are not periodic, so they stay.",
    ),
}
