"""The exercises of the notebook on features."""

from functools import cache

from . import Exercise, near, one_of


@cache
def _best_column() -> str:
    from swallowlab.features import extract_features, fisher_ratio
    from swallowlab.simulation import cohort

    recordings, events = cohort(rate=1000)
    return str(fisher_ratio(extract_features(recordings, events), events["rating"]).idxmax())


EXERCISES = {
    "best": Exercise(
        lambda answer: one_of(_best_column())(answer),
        "Read the longest bar, or use ratios.idxmax(). Put the name in quotes.",
        "It was chosen on all the swallows, so it would look a little worse on new ones.",
    ),
    "gain": Exercise(
        near(4, 0.01),
        "Divide sl.features.variance(2 * swallow) by sl.features.variance(swallow).",
        "Variance follows the square of the gain. Skewness, centroid and memory ignore it.",
    ),
}
