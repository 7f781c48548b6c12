"""The exercises of the notebook on thresholds."""

from . import Exercise, near

EXERCISES = {
    "f": Exercise(
        near(2 * 8 / (10 + 12), 0.01),
        "It made 12 detections. Work out recall and precision first.",
        "F lies between recall and precision, nearer the lower one.",
    ),
    "gain": Exercise(
        lambda answer: near(1.5 / 5, 0.005)(answer[0]) and near(-2 / 5, 0.005)(answer[1]),
        "Volatility is in proportion to the signal, and so is its curvature.",
        "Thresholds in volts belong to one sensor and one amplifier.",
    ),
}
