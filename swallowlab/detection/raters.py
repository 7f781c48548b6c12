"""How well two raters' events agree."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks
from ..errors import EventsError, ParameterError
from ..events import check_events, is_swallow
from .matching import Indices, intersection_over_union, match
from .scoring import _LONGEST_SWALLOW, _without, f_measure

_POWERS = {"linear": 1, "quadratic": 2}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Agreement:
    """The result of :func:`agreement`.

    Attributes
    ----------
    matches
        A row an event that both raters marked: each rater's ``onset``, ``offset``, ``label`` and
        ``rating`` with the suffix ``_a`` or ``_b``, ``onset_difference`` and
        ``offset_difference`` (b minus a, in seconds), and ``iou``.
    only_a, only_b
        The events that one rater alone marked.
    kappa
        Cohen's kappa on the labels of the matches. It is NaN with no match, or where both raters
        used a single label, since chance then explains all their agreement.
    rating_kappa
        The same on ratings, over the matches that both rated.
    """

    matches: pd.DataFrame
    only_a: pd.DataFrame
    only_b: pd.DataFrame
    kappa: float
    rating_kappa: float

    @property
    def f(self) -> float:
        """The share of all the events that the other rater marked too."""
        both = len(self.matches)
        return f_measure(both, both + len(self.only_a), both + len(self.only_b))

    @property
    def onset_difference(self) -> float:
        """The mean absolute difference of matched onsets, in seconds."""
        return float(self.matches["onset_difference"].abs().mean())

    @property
    def offset_difference(self) -> float:
        """The mean absolute difference of matched offsets, in seconds."""
        return float(self.matches["offset_difference"].abs().mean())

    @property
    def iou(self) -> float:
        """The mean intersection over union of the matches."""
        return float(self.matches["iou"].mean())

    def summary(self) -> pd.Series:
        """Return every figure by name."""
        counts = {name: len(getattr(self, name)) for name in ("matches", "only_a", "only_b")}
        names = ("f", "onset_difference", "offset_difference", "iou", "kappa", "rating_kappa")
        return pd.Series(counts | {name: getattr(self, name) for name in names})

    def __repr__(self) -> str:
        lines = [
            f"{len(self.matches)} marked by both, {len(self.only_a)} by a alone, "
            f"{len(self.only_b)} by b alone"
        ]
        if len(self.matches):
            lines.append(
                f"Onsets differ by {self.onset_difference:.2f} s and offsets by "
                f"{self.offset_difference:.2f} s on average"
            )
            lines.append(_sentence("label", self.kappa))
        if len(_rated(self.matches)):
            lines.append(_sentence("rating", self.rating_kappa))
        return "\n".join(lines)


def agreement(a: Any, b: Any, *, overlap: float = 0.1, weights: str | None = None) -> Agreement:
    """Compare two raters' events on one recording. Neither is taken for the truth.

    Events are paired one to one: first those with the same label, then the rest. So a swallow
    inside a head motion pairs with the other rater's swallow.

    Parameters
    ----------
    a, b
        Tables of events, with any labels, and perhaps a ``rating`` column.
    overlap
        The least intersection over union at which two events count as the same.
    weights
        ``"linear"`` or ``"quadratic"`` makes the kappa on ratings a weighted one, in which near
        scores on a scale count as partial agreement.
    """
    overlap = _checks.number("overlap", overlap, above=0, at_most=1)
    power = 0 if weights is None else _POWERS[_checks.choice("weights", weights, _POWERS)]
    first, second = _checked(a, "a"), _checked(b, "b")
    i, j = _pair(first, second, overlap)
    sides = [
        events.reindex(columns=["onset", "offset", "label", "rating"])
        .iloc[rows]
        .reset_index(drop=True)
        .add_suffix(suffix)
        for events, rows, suffix in ((first, i, "_a"), (second, j, "_b"))
    ]
    matches = pd.concat(sides, axis=1)
    edges = matches[["onset_a", "offset_a", "onset_b", "offset_b"]].to_numpy().T
    matches["onset_difference"], matches["offset_difference"] = edges[2:] - edges[:2]
    matches["iou"] = intersection_over_union(*edges)
    return Agreement(
        matches=matches,
        only_a=_without(first, i),
        only_b=_without(second, j),
        kappa=_kappa(_words(matches["label_a"]), _words(matches["label_b"]), 0),
        rating_kappa=_rating_kappa(_rated(matches), power),
    )


def _checked(events: Any, name: str) -> pd.DataFrame:
    table = check_events(events, name=name)
    typical = (table["offset"] - table["onset"])[is_swallow(table)].median()
    if typical > _LONGEST_SWALLOW:
        raise EventsError(
            f"The swallows in {name} typically last {typical:g} s. Times must be seconds: divide "
            "milliseconds by 1000, and samples by the sample rate."
        )
    return table


def _pair(a: pd.DataFrame, b: pd.DataFrame, overlap: float) -> tuple[Indices, Indices]:
    """Return the rows of the pairs, in the order of ``a``."""
    partner, free = np.full(len(a), -1), np.ones(len(b), bool)

    def pair(mine: Indices, theirs: Indices) -> None:
        i, j = match(a.iloc[mine], b.iloc[theirs], rule="iou", overlap=overlap)
        partner[mine[i]], free[theirs[j]] = theirs[j], False

    labels_a, labels_b = _words(a["label"]), _words(b["label"])
    for label in set(labels_a) & set(labels_b):
        pair(np.flatnonzero(labels_a == label), np.flatnonzero(labels_b == label))
    pair(np.flatnonzero(partner < 0), np.flatnonzero(free))
    return np.flatnonzero(partner >= 0), partner[partner >= 0]


def _words(values: pd.Series) -> np.ndarray:
    return np.array([str(value).strip().casefold() for value in values], dtype=str)


def _rated(matches: pd.DataFrame) -> pd.DataFrame:
    ratings = matches[["rating_a", "rating_b"]].dropna()
    return ratings[(_words(ratings["rating_a"]) != "") & (_words(ratings["rating_b"]) != "")]


def _rating_kappa(ratings: pd.DataFrame, power: int) -> float:
    both = pd.Series(np.concatenate([_words(ratings[side]) for side in ratings]), dtype=object)
    scores = pd.to_numeric(both, errors="coerce").astype(float)
    if power and scores.isna().any():
        raise ParameterError(
            f"A weighted kappa needs scores on a scale, but one rating is "
            f"{both[scores.isna()].iloc[0]!r}. Leave out weights."
        )
    # A score is the same rating whether a file gave it as 3, 3.0 or "3".
    values = scores.to_numpy() if power else _words(scores.astype(object).fillna(both))
    return _kappa(values[: len(ratings)], values[len(ratings) :], power)


def _kappa(a: np.ndarray, b: np.ndarray, power: int) -> float:
    """Return 1 − observed / chance disagreement. scikit-learn would weigh ranks, not scores."""
    kinds, codes = np.unique(np.concatenate([a, b]), return_inverse=True)
    if len(kinds) < 2:
        return math.nan
    apart = np.abs(np.subtract.outer(kinds, kinds)) ** power if power else 1 - np.eye(len(kinds))
    i, j = codes[: len(a)], codes[len(a) :]
    share_a, share_b = (np.bincount(x, minlength=len(kinds)) / len(a) for x in (i, j))
    return float(1 - apart[i, j].mean() / (share_a @ apart @ share_b))


def _sentence(what: str, kappa: float) -> str:
    if math.isnan(kappa):
        return f"Kappa on {what}s has no value, since both raters gave every match the same {what}"
    return f"Kappa on {what}s {kappa:z.2f}"
