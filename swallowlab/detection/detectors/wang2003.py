"""Wang and Willett's (2003) changes of variance, after eqs. 3 to 8 of Sejdić et al. (2009)."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ... import _checks
from ...errors import ParameterError
from ...recording import channel_names, sample_rate
from ..method import Advance, Method, Parameter, Trace, Values
from ..streaming import Array
from . import _levels


def change_points(
    recording: xr.DataArray,
    *,
    min_length: float = 0.25,
    max_length: float = 4.0,
    resolution: float = _levels.FRAME,
) -> pd.DataFrame:
    """Return the times at which each channel's variance changes.

    The method assumes white noise. A real signal is smoother, so it finds many more changes
    than there are swallows.

    Parameters
    ----------
    min_length
        L_min: the fewest seconds between two changes.
    max_length
        L_max: how many seconds ahead each search looks. At least three times ``min_length``.
    resolution
        Seconds between the times that are tried. 0 tries every sample, which is slow.

    Returns
    -------
    pandas.DataFrame
        ``channel``, ``time``, and the deviation of the segments ``before`` and ``after``.

    References
    ----------
    Sejdić et al. (2009), section III-A.
    """
    # The list of methods imports this module, so the import cannot be at the top.
    from ..offline import signals

    found = signals(
        recording, METHOD.name, min_length=min_length, max_length=max_length, resolution=resolution
    )
    step = found.attrs["frame_size"] / found.attrs["rate"]
    tables = []
    for name, level, change in zip(
        channel_names(found["change"]),
        found["deviation"].values,
        found["change"].values,
        strict=True,
    ):
        frames = np.flatnonzero(change)
        levels = np.append(level[np.isfinite(level)][:1], level[frames])
        time = found.attrs["start"] + frames * step
        columns = {"channel": name, "time": time, "before": levels[:-1], "after": levels[1:]}
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _signals(recording: xr.DataArray, values: Values, advance: Advance) -> xr.Dataset:
    rate = sample_rate(recording)
    shortest, longest = values["min_length"], values["max_length"]
    samples = _levels.samples_in("min_length", shortest, rate)
    _checks.number("resolution", values["resolution"], at_most=shortest)
    if longest < 3 * shortest - 1e-9:
        raise ParameterError(
            f"max_length={longest:g} s must be at least three times min_length={shortest:g} s."
        )
    size = max(1, round(values["resolution"] * rate))
    least = max(1, round(samples / size))
    most = max(3 * least, round(longest * rate / size))
    rows = [_segment(row, size, least, most) for row in _levels.rows_of(recording, advance)]
    deviation, change = (np.stack(part) for part in zip(*rows, strict=True))
    ratio = _levels.mean_of_channels(_levels.over_rest(deviation))
    return _levels.framed(recording, size, deviation=deviation, change=change, ratio=ratio)


def _segment(
    row: NDArray[Any], size: int, least: int, most: int
) -> tuple[Array, NDArray[np.bool_]]:
    """Return the deviation of each frame's segment, and the frames that start a new one."""
    from ._kernels import COUNT, MEAN_X, XX, moments, sequential_changes

    frames = moments(row, size)
    known = np.flatnonzero(frames[:, COUNT])
    count, mean, spread = (frames[known, column] for column in (COUNT, MEAN_X, XX))
    squares = spread / count + _without_drift(mean, most // 2) ** 2
    edges = np.concatenate([[0], sequential_changes(squares, least, most, size), [len(known)]])
    lengths = np.diff(edges)
    deviation, change = np.full(len(frames), np.nan), np.zeros(len(frames), bool)
    deviation[known] = np.repeat(np.sqrt(np.add.reduceat(squares, edges[:-1]) / lengths), lengths)
    change[known[edges[1:-1]]] = True
    return deviation, change


def _without_drift(x: Array, reach: int) -> Array:
    """Subtract a running mean, since the equations take the mean to be zero."""
    x = x - np.median(x)
    sums, index = np.append(0, np.cumsum(x)), np.arange(len(x))
    first, stop = np.maximum(index - reach, 0), np.minimum(index + reach + 1, len(x))
    return x - (sums[stop] - sums[first]) / (stop - first)


METHOD = Method(
    name="wang2003",
    summary="Cuts each channel where its variance changes, and takes the loud segments.",
    citation=(
        "Wang Z, Willett P (2003). Two algorithms to segment white Gaussian data with piecewise "
        "constant variances. IEEE Transactions on Signal Processing 51(2), 373–385."
    ),
    parameters=(
        _levels.threshold_parameter(
            2.5, "The least deviation of a segment, as a multiple of the rest level."
        ),
        Parameter(
            name="min_length",
            label="L min",
            unit="s",
            help="The least time between two changes of variance.",
            default=0.25,
            span=(0.05, 1.0),
            limits={"above": 0, "at_most": 30},
            recompute=True,
        ),
        Parameter(
            name="max_length",
            label="L max",
            unit="s",
            help="How far ahead each search looks. At least three times L min.",
            default=4.0,
            span=(3.0, 10.0),
            limits={"above": 0, "at_most": 120},
            recompute=True,
        ),
        Parameter(
            name="resolution",
            label="Resolution",
            unit="s",
            help="The time between the change points that are tried.",
            default=_levels.FRAME,
            span=(0.005, 0.05),
            limits={"at_least": 0},
            recompute=True,
        ),
        _levels.JOIN,
        _levels.MIN_DURATION,
    ),
    traces=(
        Trace(variable="deviation", label="Segment deviation (units)"),
        Trace(variable="ratio", label="Mean (× rest)", threshold="threshold"),
    ),
    signals=_signals,
    events=_levels.events_above,
    shortest=lambda values: 2 * values["min_length"],
    grid=("threshold", "min_duration"),
)
