"""The five measures of a classifier, their intervals, and tests between classifiers."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse, stats

METRICS = ("accuracy", "balanced_accuracy", "sensitivity", "specificity", "auc")
RESAMPLES = 1000


def measure(
    truth: NDArray[np.bool_],
    called: NDArray[np.bool_],
    score: NDArray[np.float64],
    units: NDArray[np.intp],
    counts: NDArray[Any],
) -> NDArray[np.float64]:
    """Return the ``METRICS`` for each row of ``counts``, which says how often each unit counts.

    A measure that needs a class is NaN in a row that lacks it.
    """

    def total(rows: NDArray[np.bool_], bins: NDArray[np.intp]) -> NDArray[np.float64]:
        shape = (counts.shape[1], bins.max() + 1)
        return counts @ sparse.csr_array((np.ones(rows.sum()), (units[rows], bins[rows])), shape)

    ranks = np.unique(score, return_inverse=True)[1]
    positives, negatives = total(truth, ranks), total(~truth, ranks)
    ordered = (positives * (negatives.cumsum(axis=1) - negatives / 2)).sum(axis=1)
    one_bin = np.zeros_like(ranks)
    found, cleared = (total(right, one_bin)[:, 0] for right in (truth & called, ~truth & ~called))
    p, n = positives.sum(axis=1), negatives.sum(axis=1)
    with np.errstate(invalid="ignore"):
        sensitivity, specificity, auc = found / p, cleared / n, ordered / (p * n)
    balanced = (sensitivity + specificity) / 2
    return np.column_stack([(found + cleared) / (p + n), balanced, sensitivity, specificity, auc])


def resample_counts(count: int, rng: np.random.Generator) -> NDArray[np.float64]:
    """Return how often each of ``count`` units is in the whole, then in each resample."""
    draws = rng.multinomial(count, np.full(count, 1 / count), size=RESAMPLES)
    return np.vstack([np.ones(count), draws])


def with_intervals(values: NDArray[np.float64]) -> pd.Series:
    """Return each measure of the first row, with the middle 95 % of the other rows."""
    low, high = np.nanpercentile(values[1:], [2.5, 97.5], axis=0)
    ends = [f"{metric}_{end}" for metric in METRICS for end in ("low", "high")]
    return pd.Series([*values[0], *np.column_stack([low, high]).ravel()], [*METRICS, *ends])


def compare_folds(first: NDArray[Any], second: NDArray[Any], folds: int) -> dict[str, float]:
    """Test whether two classifiers differ, from their results on the same folds."""
    count, differences = len(first), first - second
    pooled = (first.var(ddof=1) + second.var(ddof=1)) / count
    # Nadeau and Bengio's correction adds the ratio of test rows to training rows.
    corrected = differences.var(ddof=1) * (1 / count + 1 / (folds - 1))
    return {
        "difference": differences.mean(),
        "corrected_t_p": _two_sided(differences.mean(), corrected, count - 1),
        "t_p": _two_sided(differences.mean(), pooled, 2 * count - 2),
        "ks_p": stats.ks_2samp(_trimmed(first), _trimmed(second)).pvalue,
    }


def _two_sided(difference: float, variance: float, freedom: int) -> float:
    if abs(difference) < 1e-12:
        return 1.0
    return 2 * stats.t.sf(abs(difference) / np.sqrt(variance), freedom) if variance else 0.0


def _trimmed(values: NDArray[Any]) -> NDArray[Any]:
    """Drop a fifth of the values, from the longer tail."""
    ordered, drop = np.sort(values), len(values) // 5
    middle = np.median(ordered)
    low_is_longer = middle - ordered[0] >= ordered[-1] - middle - 1e-12
    return ordered[drop:] if low_is_longer else ordered[: len(ordered) - drop]
