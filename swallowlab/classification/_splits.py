"""Cross-validation folds that keep each participant whole, and labels shuffled to match."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray


def assign_folds(
    classes: NDArray[Any], groups: NDArray[Any] | None, count: int, rng: np.random.Generator
) -> NDArray[np.intp]:
    """Return the fold of each row, with each class spread as evenly as whole groups allow.

    scikit-learn's StratifiedGroupKFold refuses classes with fewer rows than folds, which small
    studies have, and its folds for one seed differ between releases.
    """
    classes = pd.factorize(classes)[0]
    groups = np.arange(len(classes)) if groups is None else pd.factorize(groups)[0]
    shares = np.zeros((groups.max() + 1, classes.max() + 1))
    np.add.at(shares, (groups, classes), 1 / np.bincount(classes)[classes])
    order = rng.permutation(len(shares))
    # The largest go first, so that the small ones can even out what is left.
    order = order[np.argsort(-shares[order].sum(axis=1).round(9), kind="stable")]
    held = np.zeros((count, shares.shape[1]))
    fold_of = np.empty(len(shares), dtype=np.intp)
    for group in order:
        share = shares[group]
        repeated = (held[:, share > 0] > 0).sum(axis=1)
        fold = np.lexsort((held.sum(axis=1).round(9), (held @ share).round(12), repeated))[0]
        fold_of[group] = fold
        held[fold] += share
    return fold_of[groups]


def untrainable(classes: NDArray[Any], folds: NDArray[np.intp]) -> list[Any]:
    """Return the classes that lie wholly in one fold, and so are missing when it is held out."""
    return [label for label in np.unique(classes) if np.ptp(folds[classes == label]) == 0]


def shuffle_labels(
    labels: NDArray[Any], groups: NDArray[Any] | None, rng: np.random.Generator
) -> NDArray[Any]:
    """Return labels that say nothing of the features, but cluster by participant as before.

    Where every participant has one label, participants exchange labels. Otherwise those with
    equally many rows exchange their sets of labels, and each set is shuffled.
    """
    if groups is None:
        return rng.permutation(labels)
    codes = pd.factorize(groups)[0]
    rows = [np.flatnonzero(codes == code) for code in range(codes.max() + 1)]
    firsts = labels[[own[0] for own in rows]]
    if (firsts[codes] == labels).all():
        return rng.permutation(firsts)[codes]
    shuffled = labels.copy()
    sizes = np.bincount(codes)
    for size in np.unique(sizes):
        peers = np.flatnonzero(sizes == size)
        for taker, giver in zip(peers, rng.permutation(peers), strict=True):
            shuffled[rows[taker]] = rng.permutation(labels[rows[giver]])
    return shuffled
