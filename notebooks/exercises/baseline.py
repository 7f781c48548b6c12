"""The exercises of the notebook on the baseline."""

from swallowlab.features import peak_frequency
from swallowlab.recording import time_span
from swallowlab.simulation import demo

from . import Exercise, near, one_of

EXERCISES = {
    "breaths": Exercise(
        lambda answer: near(60 * peak_frequency(demo("rest")[0])[0].item(), 1)(answer),
        "A frequency in hertz counts cycles a second, and a minute has 60 seconds.",
        "The strongest thing that the sensor records at rest is slower than any swallow.",
    ),
    "window": Exercise(
        lambda answer: near(time_span(demo("breath-hold")[0])[1] / 10, 0.01)(answer),
        "Divide the recording's length in seconds by ten.",
        "A short recording has few segments, so the test misses more trends in it.",
    ),
    "fading": Exercise(
        one_of("falling"),
        "Pass it to sl.baseline.stationarity, and read the verdict.",
        "Earlier segments are mostly the larger, so there are many reversals and z is positive.",
    ),
}
