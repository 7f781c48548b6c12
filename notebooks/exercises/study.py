"""The exercises of 11-study.ipynb."""

from . import Exercise, near, one_of

EXERCISES = {
    "longest": Exercise(
        one_of("dry"),
        "Use sl.study.describe(results, 'duration', 'task'), and read the column mean.",
        "In the paper it was chin-tuck, since its detector took in the motion of the head.",
    ),
    "unit": Exercise(
        near(20, 0),
        "Run sl.study.compare(results, 'duration', 'gender'), and read the column n.",
        "Each person counts once, however often they swallow.",
    ),
    "chance": Exercise(
        near(1 - 0.95**20, 0.01),
        "One such test stays above 0.05 with a chance of 0.95. What about all twenty?",
        "Two times in three. That is why p_adjusted is the column to read.",
    ),
}
