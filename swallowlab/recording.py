"""A recording: an ``xarray.DataArray`` with dims ``(channel, time)``, and its checks."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from . import _checks
from .errors import ParameterError, RecordingError

__all__ = ["as_recording", "sample_rate"]

DIMS = ("channel", "time")


def as_recording(
    values: ArrayLike,
    *,
    rate: float | None = None,
    channels: Sequence[str] | str | None = None,
    start: float = 0.0,
    units: str | None = None,
    start_time: datetime | str | None = None,
) -> xr.DataArray:
    """Make a recording from an array of samples.

    Parameters
    ----------
    values
        One channel, or a table in either orientation: the axis that fits ``channels``, or else
        the shorter one, holds the channels. NaN marks a gap. Floats are not copied.
    rate
        Samples a second. It has no default.
    channels
        Their names. The default is a DataFrame's columns, or ``ch1``, ``ch2`` and so on.
    start
        The time of the first sample, in seconds.
    units
        Of the samples, such as ``"V"`` or ``"g"``.
    start_time
        The date and time of day at 0 s.

    Returns
    -------
    xarray.DataArray
        With dims ``(channel, time)``.
    """
    if rate is None:
        raise ParameterError("The sample rate is missing. Pass it: as_recording(x, rate=10_000).")
    rate = _checks.number("rate", rate, above=0)
    start = _checks.number("start", start)
    if isinstance(channels, str):
        channels = [channels]
    if channels is None and isinstance(values, pd.DataFrame):
        channels = list(values.columns)
    samples = _channels_first(as_floats(values), None if channels is None else len(channels))
    if channels is None:
        channels = [f"ch{i + 1}" for i in range(len(samples))]
    names = [str(name) for name in channels]
    if len(names) != len(samples):
        raise RecordingError(
            f"channels={names} names {len(names)}, but the values hold {len(samples)} channels."
        )
    if len(set(names)) != len(names):
        raise RecordingError(f"channels={names} repeats a name. Give each channel its own.")
    attrs = {"history": ""}
    if units is not None:
        attrs["units"] = str(units)
    if start_time is not None:
        attrs["start_time"] = start_time if isinstance(start_time, str) else start_time.isoformat()
    return _build(samples, names, time_axis(samples.shape[1], rate, start), attrs)


def sample_rate(recording: xr.DataArray) -> float:
    """Return the samples a second, from the ``time`` coordinate."""
    if not isinstance(recording, xr.DataArray | xr.Dataset) or "time" not in recording.indexes:
        raise RecordingError(
            "The recording has no time coordinate, so its sample rate is unknown. "
            "Make it with as_recording(values, rate=10_000), or read(path)."
        )
    time = recording.indexes["time"].to_numpy()
    if time.dtype.kind not in "fiu":
        raise RecordingError(
            f"time must be in seconds, but it is {time.dtype}. Use as_recording(values, rate=...)."
        )
    if time.size < 2:
        state = "empty" if time.size == 0 else "too short: it has one sample"
        raise RecordingError(f"The recording is {state}. Check the span that you selected.")
    span = float(time[-1] - time[0])
    step = span / (time.size - 1)
    # A dropped stretch moves every later sample off the line, so a few probes are enough.
    probes = np.linspace(0, time.size - 1, min(time.size, 1024)).astype(np.intp)
    if not (step > 0 and np.abs(time[probes] - time[0] - probes * step).max() < 0.1 * step):
        raise RecordingError(
            "time is not evenly spaced and rising. Mark a gap with NaN, as "
            "rec.where(condition) does, and do not drop its samples."
        )
    # The shortest decimal within rounding error, so that a crop has the rate of the whole.
    rate = 1 / step
    slack = rate * (4 * float(np.spacing(float(max(abs(time[0]), abs(time[-1]))))) / span + 1e-15)
    for digits in range(1, 16):
        short = float(f"{rate:.{digits}g}")
        if abs(short - rate) <= slack:
            return short
    return rate


def check_recording(recording: Any) -> xr.DataArray:
    """Return ``recording`` as floats with dims ``(channel, time)``, without reading its samples.

    One channel taken with ``.sel(channel=...)`` and a transposed recording are accepted.
    """
    if not isinstance(recording, xr.DataArray):
        cure = "Use read(path) for a file, or as_recording(values, rate=10_000) for an array."
        if isinstance(recording, tuple):
            cure = "demo() returns two things: write rec, truth = demo()."
        raise RecordingError(f"Expected a recording, but got a {type(recording).__name__}. {cure}")
    if recording.dims == ("time",):
        named = "channel" in recording.coords
        recording = recording.expand_dims("channel" if named else {"channel": ["ch1"]})
    if set(recording.dims) != set(DIMS):
        raise RecordingError(
            f"A recording has dims {DIMS}, but this has {recording.dims}. "
            "Make it with as_recording(values, rate=10_000)."
        )
    if recording.dims != DIMS:
        recording = recording.transpose(*DIMS)
    if recording.sizes["channel"] == 0:
        raise RecordingError("The recording is empty: it has no channel.")
    if "channel" not in recording.coords:
        recording = recording.assign_coords(channel=[f"ch{i + 1}" for i in range(len(recording))])
    sample_rate(recording)
    if recording.dtype not in (np.float32, np.float64):
        recording = recording.copy(deep=False, data=as_floats(recording.values))
    return recording


def as_floats(values: ArrayLike) -> NDArray[Any]:
    """Return ``values`` as float32 or float64, with NaN where they are masked."""
    try:
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(np.float64), np.nan)
        samples = np.asarray(values)
        if samples.dtype.kind in "cMm":
            raise TypeError(f"they are {samples.dtype}")
        return samples if samples.dtype in (np.float32, np.float64) else samples.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise RecordingError(
            f"The samples must be real numbers, in channels of one length: {error}."
        ) from error


def channel_names(recording: xr.DataArray) -> list[str]:
    """Return the names of the channels."""
    return [str(name) for name in recording["channel"].values]


def time_span(recording: xr.DataArray) -> tuple[float, float]:
    """Return the time of the first sample, and the time at which the last one ends."""
    time = recording.indexes["time"]
    return float(time[0]), float(time[-1]) + 1 / sample_rate(recording)


def is_simulated(recording: xr.DataArray) -> bool:
    """Say whether the recording came from a simulator."""
    return bool(recording.attrs.get("simulated", 0))


def time_axis(count: int, rate: float, start: float = 0.0) -> NDArray[np.float64]:
    """Return the times of ``count`` samples."""
    time = np.arange(count, dtype=np.float64)
    first = start * rate
    if abs(first - round(first)) < 1e-6:
        # Whole sample numbers give a part of a file the very times that the whole file has.
        if first:
            time += round(first)
        time /= rate
    else:
        time /= rate
        time += start
    return time


def with_step(recording: xr.DataArray, step: str, **parameters: Any) -> xr.DataArray:
    """Return ``recording`` with one more line in its ``history``. The samples are shared."""
    arguments = ", ".join(f"{name}={_plain(value)!r}" for name, value in parameters.items())
    lines = [*str(recording.attrs.get("history", "")).splitlines(), f"{step}({arguments})"]
    return recording.assign_attrs(history="\n".join(lines))


def finite_runs(values: NDArray[Any]) -> NDArray[np.intp]:
    """Return the ``(start, stop)`` of each stretch in which every channel is finite."""
    return true_runs(np.isfinite(np.atleast_2d(values)).all(axis=0))


def true_runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return the ``(start, stop)`` of each stretch of True, as an array of two columns."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def _channels_first(samples: NDArray[Any], count: int | None) -> NDArray[Any]:
    if samples.size == 0:
        raise RecordingError("The recording is empty: the values hold no sample.")
    if samples.ndim == 1:
        return samples[np.newaxis]
    if samples.ndim != 2:
        raise RecordingError(
            f"The values have shape {samples.shape}. Pass one channel, or a (channel, time) table."
        )
    rows, columns = samples.shape
    if count in (rows, columns):
        return samples if rows == count else samples.T
    return samples if rows <= columns else samples.T


def _build(
    samples: NDArray[Any], names: list[str], time: NDArray[np.float64], attrs: dict[str, str]
) -> xr.DataArray:
    index = xr.indexes.PandasIndex(pd.Index(time, copy=False), "time")
    coords = xr.Coordinates.from_xindex(index).assign(channel=names)
    # DataArray() would copy the times, which are as large as a channel.
    recording = xr.Dataset({"signal": (DIMS, samples, attrs)}, coords=coords)["signal"]
    recording.name = None
    recording["time"].attrs["units"] = "s"
    return recording
