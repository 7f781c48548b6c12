"""What the methods share that compare a windowed level with its value at rest."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...errors import ParameterError, RecordingError
from ...events import SWALLOW
from ...recording import DIMS, sample_rate
from ..method import Advance, Columns, Parameter, Values
from ..streaming import Array, frame_times

#: Seconds between the values of a sliding window.
FRAME = 0.01
# The rest level holds so long as the participant rests for a quarter of the time.
_REST_QUANTILE = 0.25
_LEAST_SAMPLES = 4

MIN_DURATION = Parameter(
    name="min_duration",
    label="Shortest event",
    unit="s",
    help="A shorter event is rejected as too short.",
    default=0.25,
    span=(0.0, 2.0),
    limits={"at_least": 0},
)
JOIN = Parameter(
    name="join",
    label="Join within",
    unit="s",
    help="Events this close together become one.",
    default=0.25,
    span=(0.0, 2.0),
    limits={"at_least": 0},
)


def window_parameter(default: float, help: str) -> Parameter:
    """Return the length of a sliding window as a parameter."""
    return Parameter(
        name="window",
        label="Window",
        unit="s",
        help=help,
        default=default,
        span=(0.1, 3.0),
        limits={"above": 0, "at_most": 30},
        recompute=True,
    )


def threshold_parameter(default: float, help: str) -> Parameter:
    """Return a multiple of the rest level as a parameter."""
    return Parameter(
        name="threshold",
        label="Threshold",
        unit="× rest",
        help=help,
        default=default,
        span=(1.0, 4 * default),
        limits={"above": 0},
    )


def samples_in(name: str, seconds: float, rate: float) -> int:
    """Return the samples in a window, if they are enough for a variance."""
    if round(seconds * rate) < _LEAST_SAMPLES:
        raise ParameterError(
            f"{name}={seconds:g} s spans too few samples at {rate:g} Hz. "
            f"Use at least {_LEAST_SAMPLES / rate:.3g} s, or check the rate."
        )
    return round(seconds * rate)


def rows_of(recording: xr.DataArray, advance: Advance) -> Iterator[NDArray[Any]]:
    """Yield each channel as the compiled loops take it, and count it as done afterwards."""
    for row in recording.values:
        yield np.ascontiguousarray(row)
        advance(1 / len(recording))


def moving_variance(
    recording: xr.DataArray, window: float, advance: Advance, *, detrend: bool
) -> tuple[Array, int]:
    """Return each channel's variance in a centred window, and the samples between values."""
    from ._kernels import moments, sliding_variance

    rate = sample_rate(recording)
    samples = samples_in("window", window, rate)
    size = max(1, round(min(FRAME, window / 10) * rate))
    width = round(samples / size)
    rows = [
        sliding_variance(moments(x, size), size, width, detrend)
        for x in rows_of(recording, advance)
    ]
    return np.stack(rows), size


def over_rest(level: Array) -> Array:
    """Return each channel's level as a multiple of its rest level."""
    rests = [np.quantile(x[x > 0], _REST_QUANTILE) if (x > 0).any() else np.nan for x in level]
    if np.isnan(rests).all():
        raise RecordingError(
            "No window of the recording holds a varying signal: it is mostly gaps, or flat. "
            "Check the file and its channels."
        )
    return level / np.array(rests)[:, np.newaxis]


def mean_of_channels(level: Array) -> Array:
    """Return the mean of the channels that have a value, and NaN where none has."""
    count = np.isfinite(level).sum(axis=0)
    return np.nansum(level, axis=0) / np.where(count, count, np.nan)


def framed(recording: xr.DataArray, size: int, **variables: NDArray[Any]) -> xr.Dataset:
    """Return values for frames of ``size`` samples, each timed at its middle."""
    count = next(iter(variables.values())).shape[-1]
    start = float(recording.indexes["time"][0])
    time = frame_times(np.arange(count), size, sample_rate(recording), start)
    return xr.Dataset(
        {name: (DIMS[-x.ndim :], x) for name, x in variables.items()},
        coords={"channel": recording.indexes["channel"], "time": ("time", time, {"units": "s"})},
        attrs={"frame_size": size},
    )


def events_above(signals: xr.Dataset, values: Values, variable: str = "ratio") -> Columns:
    """Return the stretches where ``variable`` reaches the threshold, with their greatest ratio."""
    from ._kernels import runs_above

    size, rate, start, stop = (signals.attrs[x] for x in ("frame_size", "rate", "start", "stop"))
    step, ratio = size / rate, signals.variables["ratio"].values
    join = int(min(values["join"] / step + 1e-9, len(ratio)))
    level = signals.variables[variable].values
    first, top, last = runs_above(level, values["threshold"], ratio, join).T
    onset, offset = start + first * step, np.minimum(start + (last + 1) * step, stop)
    # Half a sample's slack lets a window that was rounded to samples count as its full length.
    short = offset - onset < values["min_duration"] - 0.501 / rate
    return {
        "onset": onset,
        "offset": offset,
        "peak": np.minimum(start + (top + 0.5) * step, offset),
        "label": np.where(short, "too short", SWALLOW),
        "ratio": ratio[top],
    }
