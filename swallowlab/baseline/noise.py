"""Whether a signal is white and Gaussian, and what its spectrum looks like."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from .. import _checks
from ..features._channels import Samples, per_channel, squared
from ..preprocessing._samples import offset_of, require_length
from ..recording import check_recording, sample_rate

__all__ = ["normality", "power_spectrum", "spectral_flatness", "whiteness"]

LAGS = 20
MIN_SAMPLES = 2 * LAGS
_BLOCK = 1 << 20


def normality(recording: xr.DataArray) -> xr.Dataset:
    """Test whether each channel's samples are Gaussian, by Lilliefors' test.

    Returns
    -------
    xarray.Dataset
        ``statistic`` and ``p`` for each channel. ``p`` comes from a table that spans 0.001 to
        0.99, and assumes independent samples, so whiten first. A flat channel gives NaN, and one
        with gaps is tested on its longest unbroken stretch. Both warn.
    """
    return _test(recording, lilliefors, "normality", min_samples=5)


def whiteness(recording: xr.DataArray, *, lags: int = LAGS) -> xr.Dataset:
    """Test whether each channel is uncorrelated over ``lags`` samples, by the Ljung–Box test.

    Returns
    -------
    xarray.Dataset
        ``statistic`` and ``p`` for each channel. A small ``p`` says that it is not white. Flat
        channels and gaps are as for :func:`normality`.
    """
    lags = _checks.integer("lags", lags, at_least=1)
    return _test(recording, lambda x: ljung_box(x, lags), "whiteness", min_samples=2 * lags)


def power_spectrum(recording: xr.DataArray, *, resolution: float = 1.0) -> xr.DataArray:
    """Return each channel's power density by Welch's method, over ``(channel, frequency)``.

    ``resolution`` is the step in hertz; a recording shorter than its inverse gets a coarser one.
    The mean is left out. A channel with gaps gives that of its longest stretch, with a warning.
    """
    recording = check_recording(recording)
    resolution = _checks.number("resolution", resolution, above=0)
    rate, units = sample_rate(recording), str(recording.attrs.get("units") or "unit")
    require_length(recording, 8, "a spectrum")
    size = int(np.clip(round(rate / resolution), 8, recording.sizes["time"]))
    spectrum = per_channel(
        recording,
        lambda samples, rate: _welch(samples, size) / rate,
        name="power_spectrum",
        units=f"{squared(units)}/Hz",
        min_samples=8,
        allow_flat=True,
        along={"frequency": np.fft.rfftfreq(size, 1 / rate)},
    )
    spectrum["frequency"].attrs["units"] = "Hz"
    return spectrum


def spectral_flatness(recording: xr.DataArray) -> xr.DataArray:
    """Return the geometric over the arithmetic mean of each channel's power spectrum.

    It is near 1 for white noise, and near 0 for a tone or a drift. The spectrum averages windows
    of 1 s, or of an eighth of the recording if that is less. Flat channels and gaps are as for
    :func:`normality`.
    """
    return per_channel(recording, flatness, name="spectral_flatness", min_samples=MIN_SAMPLES)


def lilliefors(samples: Samples) -> tuple[float, float]:
    """Return the statistic and its p, for finite samples that vary."""
    from scipy.special import ndtr
    from statsmodels.stats._lilliefors import get_lilliefors_table

    # statsmodels' own test holds about ten copies of the signal, so only its table is used.
    mean, deviation, ordered = samples.mean(), samples.std(ddof=1), np.sort(samples)
    statistic = 0.0
    for start in range(0, ordered.size, _BLOCK):
        expected = ndtr((ordered[start : start + _BLOCK] - mean) / deviation)
        excess = expected - np.arange(start, start + expected.size) / ordered.size
        statistic = max(statistic, excess.max(), 1 / ordered.size - excess.min())
    return statistic, float(get_lilliefors_table("norm").prob(statistic, ordered.size))


def ljung_box(samples: Samples, lags: int = LAGS) -> tuple[float, float]:
    """Return the statistic and its p, for finite samples that vary."""
    from scipy.special import chdtrc

    # statsmodels correlates at every lag first, which takes minutes on a minute of signal.
    x, lag = samples - samples.mean(), np.arange(1, lags + 1)
    correlation = np.array([x[k:] @ x[:-k] for k in lag]) / (x @ x)
    statistic = x.size * (x.size + 2.0) * np.sum(correlation**2 / (x.size - lag))
    return statistic, chdtrc(lags, statistic)


def flatness(samples: Samples, rate: float) -> float:
    """Return the spectral flatness of finite samples that vary."""
    power = _welch(samples, max(min(round(rate), samples.size // 8), 8))[1:-1]
    power = np.maximum(power, np.finfo(float).tiny)
    return float(np.exp(np.log(power).mean()) / power.mean())


def _welch(samples: Samples, size: int) -> Samples:
    """Return the density at a rate of 1 Hz. scipy.signal.welch holds every window at once."""
    from scipy import signal

    length = min(size, samples.size)
    frames = sliding_window_view(samples, length)[:: length - length // 2]
    offset, step, total = offset_of(samples), max(_BLOCK // size, 1), np.zeros(size // 2 + 1)
    window = signal.windows.hann(length, sym=False)
    for start in range(0, len(frames), step):
        block = (frames[start : start + step] - offset) * window
        total += np.sum(np.abs(np.fft.rfft(block, size)) ** 2, axis=0)
    total[1 : (size + 1) // 2] *= 2
    return total / (len(frames) * (window @ window))


def _test(
    recording: xr.DataArray,
    test: Callable[[Samples], tuple[float, float]],
    name: str,
    min_samples: int,
) -> xr.Dataset:
    return per_channel(
        recording,
        lambda samples, rate: test(samples),
        name=name,
        min_samples=min_samples,
        along={"part": ["statistic", "p"]},
    ).to_dataset("part")
