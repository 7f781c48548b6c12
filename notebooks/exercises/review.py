"""The exercises of the notebook on reviewing."""

from . import Exercise, near


def _coughs() -> int:
    from swallowlab.simulation import demo

    # The events do not depend on the rate, and a low one is quick.
    return int((demo("patient", rate=100)[1]["label"] == "cough").sum())


EXERCISES = {
    "coughs": Exercise(
        lambda answer: int(answer) == _coughs(),
        "A cough is short, and bright at every frequency of the spectrogram.",
        "Loudness alone cannot tell them from swallows, but the ear and the spectrogram can.",
    ),
    "kappa": Exercise(
        near(0, 0.005),
        "A rater who always says safe agrees by luck whenever the other does.",
        "Luck explains all of the 90 %. Where unsafe swallows are rare, report kappa too.",
    ),
}
