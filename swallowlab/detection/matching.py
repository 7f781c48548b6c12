"""Pairing two sets of events one to one."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]
Array = NDArray[np.float64]
RULES = ("peak", "overlap", "iou")


def intersection_over_union(a_on: Array, a_off: Array, b_on: Array, b_off: Array) -> Array:
    """Return the time that each pair shares, over the time that either covers."""
    shared = np.maximum(np.minimum(a_off, b_off) - np.maximum(a_on, b_on), 0)
    union = (a_off - a_on) + (b_off - b_on) - shared
    return np.divide(shared, union, out=(a_on == b_on).astype(np.float64), where=union > 0)


def match(
    found: Any, truth: Any, *, rule: str, tolerance: float = 0.25, overlap: float = 0.9
) -> tuple[Indices, Indices]:
    """Return the positions in ``found`` and in ``truth`` of as many pairs as the rule allows.

    Both are tables or mappings of ``onset``, ``offset`` and ``peak``, in the order of onset.
    Among equally many pairs, those that agree best are chosen.
    """
    on, off, peak = (np.asarray(found[name]) for name in ("onset", "offset", "peak"))
    true_on, true_off = np.asarray(truth["onset"]), np.asarray(truth["offset"])
    margin = (tolerance if rule == "peak" else 0.0) + 1e-9
    i, j = _near(on, off, true_on - margin, true_off + margin)
    iou = intersection_over_union(on[i], off[i], true_on[j], true_off[j])
    if rule == "peak":
        allowed = (true_on[j] - margin <= peak[i]) & (peak[i] <= true_off[j] + margin)
    elif rule == "overlap":
        shared = np.minimum(off[i], true_off[j]) - np.maximum(on[i], true_on[j])
        allowed = shared >= overlap * (true_off[j] - true_on[j]) - margin
    else:
        allowed = iou >= overlap - margin
    distance = np.abs(peak[i] - (true_on[j] + true_off[j]) / 2)
    cost = (1 - iou + distance / (1 + distance)) / 2
    return _one_to_one(i[allowed], j[allowed], cost[allowed])


def _near(on: Array, off: Array, low: Array, high: Array) -> tuple[Indices, Indices]:
    """Return every pair that may touch, ordered by the second."""
    first = np.searchsorted(np.maximum.accumulate(off), low)
    counts = np.maximum(np.searchsorted(on, high, side="right") - first, 0)
    j = np.repeat(np.arange(len(low)), counts)
    return first[j] + np.arange(len(j)) - (np.cumsum(counts) - counts)[j], j


def _one_to_one(i: Indices, j: Indices, cost: Array) -> tuple[Indices, Indices]:
    if len(i) == 0:
        return i, j
    if np.bincount(i).max() == 1:
        order = np.lexsort((cost, j))
        best = order[np.diff(j[order], prepend=-1) > 0]
        return i[best], j[best]
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    # Each true event may also stay unpaired, at a price that no saving among pairs can meet.
    rows, columns = j.max() + 1, i.max() + 1
    alone = np.arange(rows)
    weights = np.concatenate([1 + cost, np.full(rows, 3.0 + rows)])
    graph = coo_array((weights, (np.concatenate([j, alone]), np.concatenate([i, columns + alone]))))
    j, i = min_weight_full_bipartite_matching(graph.tocsr())
    return i[i < columns].astype(np.intp), j[i < columns].astype(np.intp)
