"""Several detection methods on the same recordings."""

import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from .._checks import listing
from .._progress import Progress, progress_of
from ..errors import ParameterError, SwallowlabError, collect_warnings, warn
from ..events import check_events
from ..recording import check_recording, is_simulated, sample_rate
from .method import methods as all_methods
from .offline import detect
from .scoring import Score, score, true_swallows
from .settings import Settings, combine

_FIGURES = ["tp", "fp", "fn", "recall", "precision", "f", "onset_error", "offset_error", "iou"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison:
    """The result of :func:`compare`.

    Attributes
    ----------
    events
        ``events[method][recording]`` holds the swallows found.
    seconds
        ``seconds[method][recording]`` is the time that took.
    scores
        ``scores[method][recording]``, for the recordings that have truth.
    simulated
        Whether any of the recordings is simulated.
    """

    events: dict[str, dict[Any, pd.DataFrame]]
    seconds: dict[str, dict[Any, float]]
    scores: dict[str, dict[Any, Score]]
    simulated: bool

    @property
    def summary(self) -> pd.DataFrame:
        """A row a method, pooled over the recordings.

        It has the number of ``events`` and the run time in ``seconds``. Given truth, it also has
        the figures of :class:`Score`, with the mean absolute boundary errors in seconds.
        """
        rows = {method: self._row(method, list(found)) for method, found in self.events.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")

    @property
    def by_recording(self) -> pd.DataFrame:
        """The columns of :attr:`summary`, with a row for each method and recording."""
        rows = [
            {"method": method, "recording": name, **self._row(method, [name])}
            for method, found in self.events.items()
            for name in found
        ]
        return pd.DataFrame(rows).set_index(["method", "recording"])

    def _row(self, method: str, names: list[Any]) -> dict[str, float]:
        row: dict[str, float] = {"events": sum(len(self.events[method][name]) for name in names)}
        if scores := [self.scores[method][name] for name in names if name in self.scores[method]]:
            pooled = Score.pool(scores)
            row |= {figure: getattr(pooled, figure) for figure in _FIGURES}
        return row | {"seconds": sum(self.seconds[method][name] for name in names)}

    def __repr__(self) -> str:
        return "Simulated data\n" * self.simulated + self.summary.round(3).to_string()

    def _repr_html_(self) -> str:
        return "<p>Simulated data</p>" * self.simulated + self.summary.round(3).to_html()


def compare(
    recordings: xr.DataArray | Iterable[xr.DataArray] | Mapping[Any, xr.DataArray],
    truth: Any = None,
    *,
    methods: Iterable[str] | Mapping[str, Settings] | None = None,
    rule: str = "peak",
    tolerance: float = 0.25,
    overlap: float | None = None,
    progress: Progress = False,
) -> Comparison:
    """Run several methods on the same recordings, time them, and score them given truth.

    Parameters
    ----------
    recordings
        One recording, a list of them, or a mapping from names to them.
    truth
        The true events, in the same form. A recording whose truth is None or missing is not
        scored. An empty table means that it has no swallow.
    methods
        Names, or a mapping from labels of your choice to settings, such as
        ``{"strict": {"method": "lee2008", "threshold": 4}}``. The default is every method.
    rule, tolerance, overlap
        As in :func:`score`.
    """
    named, true = named_recordings(recordings, truth)
    chosen = named_settings(methods)
    options: dict[str, Any] = {"rule": rule, "tolerance": tolerance, "overlap": overlap}
    score(None, None, **options)  # A wrong option should fail before the work, not after.
    events: dict[str, dict[Any, pd.DataFrame]] = {label: {} for label in chosen}
    seconds: dict[str, dict[Any, float]] = {label: {} for label in chosen}
    with (
        progress_of(progress, len(chosen) * len(named), "Comparing") as advance,
        collect_warnings() as notes,
    ):
        for label, settings in chosen.items():
            _warm_up(next(iter(named.values())), settings)
            for name, recording in named.items():
                began = time.perf_counter()
                try:
                    events[label][name] = detect(recording, settings=settings)
                except SwallowlabError as error:
                    raise type(error)(f"{label} on recording {name!r}: {error}") from error
                seconds[label][name] = time.perf_counter() - began
                advance(1)
        scores = score_all(events, true, **options)
    for note in dict.fromkeys(notes):
        warn(note)
    simulated = any(is_simulated(recording) for recording in named.values())
    return Comparison(events=events, seconds=seconds, scores=scores, simulated=simulated)


def score_all(
    events: Mapping[str, Mapping[Any, pd.DataFrame]], truth: Mapping[Any, Any], **options: Any
) -> dict[str, dict[Any, Score]]:
    """Score each method's events, on the recordings that have truth."""
    return {
        label: {name: score(found[name], true, **options) for name, true in truth.items()}
        for label, found in events.items()
    }


def named_recordings(
    recordings: Any, truth: Any
) -> tuple[dict[Any, xr.DataArray], dict[Any, pd.DataFrame]]:
    """Return checked recordings by name, and the true swallows of those that have truth."""
    if isinstance(recordings, tuple) and any(isinstance(x, pd.DataFrame) for x in recordings):
        raise ParameterError("demo() returns two things: write rec, truth = demo().")
    if (
        not isinstance(recordings, Iterable)
        or isinstance(recordings, str)
        or hasattr(recordings, "ndim")
    ):
        recordings, truth = [recordings], [truth]
    named = dict(recordings if isinstance(recordings, Mapping) else enumerate(recordings))
    if not named:
        raise ParameterError("There is no recording to compare the methods on. Pass one or more.")
    if truth is None:
        truth = {}
    elif isinstance(truth, pd.DataFrame) and len(named) == 1:
        truth = dict.fromkeys(named, truth)
    elif isinstance(truth, list | tuple) and len(truth) == len(named):
        truth = dict(zip(named, truth, strict=True))
    elif not isinstance(truth, Mapping):
        raise ParameterError(
            f"There are {len(named)} recordings, so truth must be a list of {len(named)} tables "
            "of events, or a mapping from the recordings' names to them."
        )
    if strangers := [name for name in truth if name not in named]:
        raise ParameterError(f"truth names {listing(strangers)}, but no recording has that name.")
    true = {}
    for name in named:
        try:
            named[name] = check_recording(named[name])
            if truth.get(name) is not None:
                true[name] = true_swallows(check_events(truth[name], named[name], name="truth"))
        except SwallowlabError as error:
            if len(named) == 1:
                raise
            raise type(error)(f"Recording {name!r}: {error}") from error
    return named, true


def named_settings(methods: Any) -> dict[str, dict[str, Any]]:
    """Return checked settings by label."""
    if methods is None:
        methods = list(all_methods())
    if not isinstance(methods, Mapping):
        names = [methods] if isinstance(methods, str) else list(methods)
        methods = {str(name): {"method": name} for name in names}
    if not methods:
        raise ParameterError(f"Choose one or more methods from {listing(all_methods())}.")
    chosen = {}
    for label, settings in methods.items():
        unnamed = isinstance(settings, Mapping) and "method" not in settings
        method, values = combine(label if unnamed else None, settings, {})
        chosen[str(label)] = {"method": method.name, **values}
    return chosen


def _warm_up(recording: xr.DataArray, settings: Settings) -> None:
    """Load the method's compiled code, which would otherwise count as its run time."""
    opening = recording.isel(time=slice(round(8 * sample_rate(recording))))
    with suppress(SwallowlabError), collect_warnings():
        detect(opening, settings=settings)
