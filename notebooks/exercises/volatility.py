"""The exercises of the notebook on volatility."""

import math

from . import Exercise, near

EXERCISES = {
    "lag": Exercise(
        near(0.0115 * 2000, 0),
        "k counts samples. How many fit in 0.0115 s?",
        "swallowlab scales k with the rate in this way, unless you set it.",
    ),
    "scale": Exercise(
        near(2 / math.sqrt(2), 0.06),
        "Call sl.detection.volatility(walk), and take the mean.",
        "The paper's formula gives σ/√2, and its thresholds are on that scale.",
    ),
}
