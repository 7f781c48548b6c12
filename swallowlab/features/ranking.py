"""Ranking features by how well each alone separates the classes."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import ParameterError
from ._tables import as_table, features_only, one_a_row, tidy_labels


def fisher_ratio(table: Any, labels: Any) -> pd.Series:
    """Return each column's Fisher ratio, the highest first.

    The ratio is (μ₁ − μ₂)² / (σ₁² + σ₂²), with unbiased variances. With more than two classes it
    is the mean over their pairs. A column that never varies gives 0, and one that varies only
    between classes gives infinity.

    Choosing features by their ratio on all swallows, and then testing on the same swallows,
    flatters the classifier. :func:`swallowlab.classification.evaluate` ranks inside each fold.

    Parameters
    ----------
    table
        Features, a row a swallow.
    labels
        The class of each row, or the name of the column that holds it.

    References
    ----------
    Nikjoo et al. (2011), section 2.6.
    """
    table = as_table(table, labels)
    classes = tidy_labels(one_a_row("labels", labels, table))
    table = features_only(table, labels)
    if len(set(classes)) < 2:
        raise ParameterError(f"The labels hold only one class, {str(classes[0])!r}. Add another.")
    ratios = pd.Series(separation(table.to_numpy(), classes), table.columns, name="fisher_ratio")
    if table.attrs.get("simulated"):
        ratios.attrs["simulated"] = 1
    return ratios.sort_values(ascending=False, kind="stable")


def separation(values: NDArray[Any], classes: NDArray[Any]) -> NDArray[np.float64]:
    """Return the Fisher ratio of each column of checked values."""
    # Shifting makes a constant column exactly zero, so rounding cannot pass for a difference.
    shifted = values - values[0]
    parts = [shifted[classes == label] for label in np.unique(classes)]
    moments = [(part.mean(axis=0), part.var(axis=0, ddof=int(len(part) > 1))) for part in parts]
    ratios = []
    for (first, first_variance), (second, second_variance) in combinations(moments, 2):
        gap = (first - second) ** 2
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios.append(np.where(gap > 0, gap / (first_variance + second_variance), 0.0))
    return np.mean(ratios, axis=0)
