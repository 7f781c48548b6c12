"""Quadratic variation, volatility and curvature: the steps of Damouras et al. (2010)."""

import numpy as np
import xarray as xr

from .. import _checks
from ..errors import ParameterError, RecordingError
from ..recording import DIMS, check_recording, sample_rate
from .streaming import Array, Framing, Local, frame_times

#: The paper's k of 115 samples at 10 kHz, in seconds.
LAG = 0.0115
#: Squares are summed over frames of this many seconds before they are smoothed.
FRAME = 0.005
# The share of a window that must hold signal. The ends of a recording have a half.
_LEAST_WEIGHT = 0.3


def default_k(rate: float) -> int:
    """Return the number of samples nearest the paper's 11.5 ms."""
    return max(1, round(LAG * rate))


def frame_size(rate: float) -> int:
    """Return the samples in one frame."""
    return max(1, round(FRAME * rate))


def lag_squares(channels: int, k: int, size: int) -> Framing:
    """Return a stream of each frame's mean squared difference at lag ``k``."""
    from ._kernels import mean_squared_lag

    return Framing(channels, size, k, lambda row: mean_squared_lag(row, k, size))


def biweight(bandwidth: float, step: float) -> Array:
    """Return the weights of :func:`smoother`."""
    weights = (1 - _support(bandwidth, step) ** 2) ** 2
    return weights / weights.sum()


def smoother(bandwidth: float, step: float) -> Local:
    """Return a stream that smooths each row with the biweight, which is eq. 9 by parts."""
    from ._kernels import weighted_mean

    weights = biweight(bandwidth, step)
    return Local(
        len(weights) // 2,
        lambda rows: np.stack([weighted_mean(row, weights, _LEAST_WEIGHT) for row in rows]),
    )


def bender(bandwidth: float, step: float) -> Local:
    """Return a stream of eq. 10."""
    from ._kernels import mirrored_sum

    u = _support(bandwidth, step)
    kernel = 105 / 16 * (-5 * u**4 + 6 * u**2 - 1) * step / (2 * bandwidth**3)
    # On a grid the taps do not quite cancel, and a steady level would read as curved.
    kernel[len(u) // 2] -= kernel.sum()
    return Local(len(u) // 2, lambda level: mirrored_sum(level, kernel))


def quadratic_variation(
    recording: xr.DataArray, *, k: int | None = None, step: float | None = None
) -> xr.DataArray:
    """Return the subsampled realized quadratic variation, eq. 7.

    Parameters
    ----------
    recording
        A gap adds nothing to the sum.
    k
        The subsampling lag, in samples. The default is 11.5 ms; 1 gives eq. 4.
    step
        Seconds between the values returned. The default is every sample.

    Returns
    -------
    xarray.DataArray
        ``(channel, time)``, in squared units of the signal.
    """
    recording, rate, k = _with_lag(recording, k)
    size = 1 if step is None else max(1, round(_checks.number("step", step, above=0) * rate))
    squares = lag_squares(len(recording), k, size).push(recording.values)
    # The first k samples have no partner, so the frame that holds the k-th counts fewer pairs.
    pairs = np.clip(np.arange(1, squares.shape[1] + 1) * size - k, 0, size)
    total = np.nancumsum(squares * pairs, axis=1) / k
    time = recording["time"].values[size - 1 :: size]
    return _result(total, recording, time, "quadratic_variation", k=k)


def volatility(
    recording: xr.DataArray, *, k: int | None = None, bandwidth: float = 0.5
) -> xr.DataArray:
    """Return each channel's volatility, eq. 9.

    It is on the paper's scale, which is σ/√2: Brownian motion with σ = 2 reads 1.41.

    Parameters
    ----------
    k
        The subsampling lag, in samples. The default is 11.5 ms.
    bandwidth
        The paper's h: half the smoothing window, in seconds.

    Returns
    -------
    xarray.DataArray
        ``(channel, time)``, about every 5 ms. NaN inside a long gap.
    """
    recording, rate, k = _with_lag(recording, k)
    size = frame_size(rate)
    squares = lag_squares(len(recording), k, size).push(recording.values)
    level = np.sqrt(smoother(bandwidth, size / rate).push(squares, True) * rate / (2 * k))
    if np.isnan(level).all():
        raise RecordingError(
            f"The recording is too short, or all NaN, for bandwidth={bandwidth:g} s and k={k}."
        )
    time = frame_times(np.arange(level.shape[1]), size, rate, float(recording["time"][0]))
    return _result(level, recording, time, "volatility", k=k, bandwidth=bandwidth)


def curvature(volatility: xr.DataArray, *, bandwidth: float | None = None) -> xr.DataArray:
    """Return the curvature of a volatility, eq. 10.

    It is on the paper's scale, which is half the second derivative. ``bandwidth`` defaults to
    the one that the volatility was made with, or else 0.5 s.
    """
    step = 1 / sample_rate(volatility)
    if bandwidth is None:
        bandwidth = volatility.attrs.get("bandwidth", 0.5)
    level = volatility.transpose(..., "time")
    rows = np.atleast_2d(level.values.astype(np.float64))
    bent = np.stack([bender(bandwidth, step).push(row, True) for row in rows])
    return level.copy(data=bent.reshape(level.shape)).rename("curvature")


def peak_conditions(
    volatility: xr.DataArray,
    curvature: xr.DataArray,
    *,
    threshold: float = 1.5,
    curvature_threshold: float = -2.0,
) -> xr.Dataset:
    """Return where each of the paper's three conditions holds, on the mean of the channels.

    Returns
    -------
    xarray.Dataset
        ``maximum``, ``high`` and ``sharp`` over time, and ``event`` where all three hold.
    """
    level, bend = (x.mean("channel") if "channel" in x.dims else x for x in (volatility, curvature))
    low = level.fillna(-np.inf)
    maximum = (low.shift(time=1, fill_value=-np.inf) <= low) & (
        low > low.shift(time=-1, fill_value=-np.inf)
    )
    high = level >= _checks.number("threshold", threshold, above=0)
    sharp = bend <= _checks.number("curvature_threshold", curvature_threshold, at_most=0)
    return xr.Dataset(
        {"maximum": maximum, "high": high, "sharp": sharp, "event": maximum & high & sharp}
    )


def _support(bandwidth: float, step: float) -> Array:
    """Return the kernel's argument at each frame within one bandwidth."""
    bandwidth = _checks.number("bandwidth", bandwidth, above=0, at_most=30)
    reach = int(bandwidth / step + 1e-9)
    if reach < 3:
        raise ParameterError(
            f"bandwidth={bandwidth:g} s spans too few samples at this rate. "
            f"Use at least {3 * step:.3g} s, or check the rate."
        )
    return np.arange(-reach, reach + 1) * step / bandwidth


def _with_lag(recording: xr.DataArray, k: int | None) -> tuple[xr.DataArray, float, int]:
    recording = check_recording(recording)
    rate = sample_rate(recording)
    k = default_k(rate) if k is None else _checks.integer("k", k, at_least=1)
    if k >= recording.sizes["time"]:
        raise RecordingError(
            f"The recording is too short for k={k}: it has {recording.sizes['time']} samples."
        )
    return recording, rate, k


def _result(
    values: Array, recording: xr.DataArray, time: Array, name: str, **attrs: float
) -> xr.DataArray:
    coords = {"channel": recording["channel"].values, "time": ("time", time, {"units": "s"})}
    return xr.DataArray(values, coords, DIMS, name, attrs)
