"""The smooth bootstrap, which fills the smaller classes with jittered copies."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import _checks
from ..features._tables import as_table, features_only, one_a_row, tidy_labels


def smooth_bootstrap(
    table: Any, labels: Any, *, bandwidth: float | None = None, seed: int = 0
) -> tuple[Any, Any]:
    """Add jittered copies to each smaller class, until all are as large as the largest.

    A copy is a row drawn at random, plus Gaussian noise shaped like its class, drawn back toward
    the class's mean so that the class keeps its covariance. Balance the training rows only:
    a copy that is tested against its original flatters the classifier.

    Parameters
    ----------
    table
        Features, a row a swallow.
    labels
        The class of each row, or the name of the column that holds it, which is then left out.
    bandwidth
        The noise, in standard deviations of the class. The default is Silverman's rule, and 0
        gives exact copies.
    seed
        Of the draws.

    Returns
    -------
    table, labels
        The rows given, then the copies. A DataFrame gives a DataFrame and a Series, in which
        a copy has the index of its original. Anything else gives arrays.

    References
    ----------
    Nikjoo et al. (2011), section 2.6.
    """
    frame = as_table(table, labels)
    classes = tidy_labels(one_a_row("labels", labels, frame))
    frame = features_only(frame, labels)
    if bandwidth is not None:
        bandwidth = _checks.number("bandwidth", bandwidth, at_least=0)
    rng = np.random.default_rng(_checks.integer("seed", seed, at_least=0))
    values, sources = balanced(frame.to_numpy(), classes, rng, bandwidth)
    if not isinstance(table, pd.DataFrame):
        return values, classes[sources]
    grown = pd.DataFrame(values, index=table.index[sources], columns=frame.columns)
    grown.attrs = frame.attrs
    name = labels if isinstance(labels, str) else getattr(labels, "name", None)
    return grown, pd.Series(classes[sources], grown.index, name=name)


def balanced(
    values: NDArray[Any],
    classes: NDArray[Any],
    rng: np.random.Generator,
    bandwidth: float | None = None,
) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """Return the rows followed by their copies, and the row that each came from."""
    names, counts = np.unique(classes, return_counts=True)
    parts, sources = [values], [np.arange(len(values))]
    for name, count in zip(names, counts, strict=True):
        if count < counts.max():
            members = np.flatnonzero(classes == name)
            drawn = rng.integers(count, size=counts.max() - count)
            parts.append(_jitter(values[members], drawn, bandwidth, rng))
            sources.append(members[drawn])
    return np.concatenate(parts), np.concatenate(sources)


def _jitter(
    rows: NDArray[Any], drawn: NDArray[Any], bandwidth: float | None, rng: np.random.Generator
) -> NDArray[np.float64]:
    count, width = rows.shape
    if bandwidth is None:
        bandwidth = (4 / ((width + 2) * count)) ** (1 / (width + 4))
    centre = rows.mean(axis=0)
    centred = rows - centre
    # R'R is the covariance, even a singular one, and R scales with each column's unit.
    root = np.linalg.qr(centred, mode="r") / np.sqrt(count)
    noise = rng.standard_normal((len(drawn), len(root))) @ root
    return centre + (centred[drawn] + bandwidth * noise) / np.hypot(1, bandwidth)
