"""The reverse arrangements test of stationarity."""

import math

import numpy as np
import xarray as xr

from .. import _checks
from ..errors import RecordingError, warn
from ..features._channels import Samples, provenance
from ..recording import channel_names, check_recording, sample_rate, time_span

__all__ = ["stationarity"]

MIN_SEGMENTS = 10
MIN_WINDOW_SAMPLES = 4
SOURCES = ("mean", "variance", "median_frequency")
NOT_TESTED = "not tested"
_BLOCK = 1 << 20


def stationarity(
    recording: xr.DataArray, window: float = 0.5, *, alpha: float = 0.05
) -> xr.Dataset:
    """Test whether each channel's mean square rises or falls over the recording.

    The recording is cut into segments, with what is left over trimmed from both ends. The test
    counts the pairs of segments in which the earlier has the larger value.

    Parameters
    ----------
    recording
        With dims ``(channel, time)``. Segments with a gap are left out. A channel that is flat,
        or has fewer than ten whole segments, is ``"not tested"``. Both warn.
    window
        Seconds in a segment. Ten or more must fit.
    alpha
        The significance level.

    Returns
    -------
    xarray.Dataset
        For each channel: ``z``, which is negative for a rise; its two-sided ``p``; the count of
        ``reversals`` and of ``segments``; and the ``verdict``, which is ``"stationary"``,
        ``"rising"`` or ``"falling"``. The same test of each segment's mean, variance and median
        frequency gives ``source_z`` and ``source_p`` over ``(channel, statistic)``, and
        ``source`` names those with a trend. The values behind them are ``mean_square`` and
        ``segment_values``, over ``segment``, which is the time of each one's middle.

    References
    ----------
    Sejdić et al. (2010), eqs. 6–13, with the number of segments in eqs. 11–12.
    """
    from scipy.special import ndtr

    recording = check_recording(recording)
    window = _checks.number("window", window, above=0)
    alpha = _checks.number("alpha", alpha, above=0, below=1)
    if fault := window_fault(recording, window):
        raise RecordingError(fault)
    rate, names = sample_rate(recording), channel_names(recording)
    length = round(window * rate)
    count, spare = divmod(recording.sizes["time"], length)
    trimmed = recording.values[:, spare // 2 : spare // 2 + count * length]
    values = np.array([_statistics(row.reshape(count, length), rate) for row in trimmed])
    whole = np.isfinite(values[:, 0])
    reversals, z = np.full((2, len(names), 1 + len(SOURCES)), np.nan)
    for row, name in enumerate(names):
        if _testable(name, trimmed[row], whole[row], window):
            series = values[row][:, whole[row]]
            power = series[0].mean()
            # Equal segments differ by rounding error, which can have a trend of its own.
            scales = np.array([power, np.sqrt(power), series[2].mean(), rate])
            series = np.round(series / np.where(scales > 0, scales, 1)[:, None], 11)
            reversals[row], z[row] = np.transpose([reverse_arrangements(y) for y in series])
    p = 2 * ndtr(-np.abs(z))
    verdict = np.select(
        [np.isnan(z[:, 0]), p[:, 0] > alpha, z[:, 0] < 0],
        [NOT_TESTED, "stationary", "rising"],
        "falling",
    )
    source = [", ".join(np.array(SOURCES)[row]).replace("_", " ") for row in p[:, 1:] <= alpha]
    middles = time_span(recording)[0] + (spare // 2 + length * (np.arange(count) + 0.5)) / rate
    return xr.Dataset(
        {
            "z": ("channel", z[:, 0]),
            "p": ("channel", p[:, 0]),
            "verdict": ("channel", verdict),
            "reversals": ("channel", reversals[:, 0]),
            "segments": ("channel", whole.sum(axis=1)),
            "source": ("channel", source),
            "source_z": (("channel", "statistic"), z[:, 1:]),
            "source_p": (("channel", "statistic"), p[:, 1:]),
            "mean_square": (("channel", "segment"), values[:, 0]),
            "segment_values": (("channel", "statistic", "segment"), values[:, 1:]),
        },
        coords={
            "channel": recording["channel"].values,
            "statistic": list(SOURCES),
            "segment": ("segment", middles, {"units": "s"}),
        },
        attrs={
            "window": window,
            "alpha": alpha,
            **provenance(recording),
        },
    )


def reverse_arrangements(values: Samples) -> tuple[int, float]:
    """Return how many pairs fall, and that count as a standard normal score.

    A tie counts as half a reversal in the score, or a steady value would read as rising.
    """
    from scipy.stats import kendalltau

    count = values.size
    ties = np.unique(values, return_counts=True)[1].astype(np.float64)
    pairs = count * (count - 1) / 2
    untied = pairs - (ties * (ties - 1)).sum() / 2
    if untied == 0:
        return 0, 0.0
    # Kendall's tau is the same count in other units, and SciPy finds it in K log K steps.
    tau = kendalltau(np.arange(count), values, method="asymptotic").statistic
    reversals = round((untied - tau * math.sqrt(pairs * untied)) / 2)
    variance = (2 * pairs * (2 * count + 5) - (ties * (ties - 1) * (2 * ties + 5)).sum()) / 72
    return reversals, (reversals - untied / 2) / math.sqrt(variance)


def window_range(recording: xr.DataArray) -> tuple[float, float]:
    """Return the shortest window that the rate allows, and the longest that fits ten times."""
    rate = sample_rate(recording)
    return MIN_WINDOW_SAMPLES / rate, recording.sizes["time"] // MIN_SEGMENTS / rate


def window_fault(recording: xr.DataArray, window: float) -> str:
    """Say why the test cannot use this window, or nothing if it can."""
    rate, count = sample_rate(recording), recording.sizes["time"]
    shortest, longest = window_range(recording)
    length = round(window * rate)
    if length < MIN_WINDOW_SAMPLES:
        return (
            f"A window of {window:g} s is too short at {rate:g} Hz: it needs {MIN_WINDOW_SAMPLES} "
            f"samples. Use {shortest:.3g} s or more."
        )
    if length * MIN_SEGMENTS > count:
        shorter = f", or a window under {longest:.3g} s" if longest >= shortest else ""
        return (
            f"The recording is too short for a window of {window:g} s: the test needs "
            f"{MIN_SEGMENTS} segments, and {count / rate:.4g} s holds {count // length}. "
            f"Use a longer recording{shorter}."
        )
    return ""


def _statistics(segments: Samples, rate: float) -> Samples:
    """Return each segment's mean square and its ``SOURCES``, or NaN where it has a gap."""
    from scipy import fft

    count, length = segments.shape
    result = np.full((1 + len(SOURCES), count), np.nan)
    whole = np.flatnonzero(np.isfinite(segments).all(axis=1))
    step = max(_BLOCK // length, 1)
    for start in range(0, whole.size, step):
        rows = whole[start : start + step]
        block = segments[rows].astype(np.float64, copy=False)
        mean, variance = block.mean(axis=1), block.var(axis=1)
        energy = np.cumsum(np.abs(fft.rfft(block - mean[:, None])) ** 2, axis=1)
        median = np.argmax(energy >= energy[:, -1:] / 2, axis=1) * rate / length
        result[:, rows] = [variance + mean**2, mean, variance, median]
    return result


def _testable(name: str, samples: Samples, whole: Samples, window: float) -> bool:
    if whole.sum() < MIN_SEGMENTS:
        warn(
            f"Gaps leave channel {name!r} {whole.sum()} whole segments of {window:g} s, and the "
            f"test needs {MIN_SEGMENTS}, so it is not tested. Use a shorter window."
        )
        return False
    if np.nanmin(samples) == np.nanmax(samples):
        warn(f"Channel {name!r} is flat, so its stationarity is not tested. Check its sensor.")
        return False
    if not whole.all():
        warn(f"Channel {name!r} has gaps. The stationarity test leaves out the segments with one.")
    return True
