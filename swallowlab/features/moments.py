"""The time-domain features of Nikjoo et al. (2011), eqs. 1–5.

A channel with gaps is measured on its longest unbroken stretch, with a warning.
"""

import numpy as np
import xarray as xr

from ._channels import Samples, per_channel, squared, units_of


def mean(recording: xr.DataArray) -> xr.DataArray:
    """Return the mean of each channel (eq. 1)."""
    return per_channel(recording, mean_of, name="mean", units=units_of(recording), allow_flat=True)


def variance(recording: xr.DataArray) -> xr.DataArray:
    """Return the unbiased variance of each channel (eq. 2)."""
    units = squared(units_of(recording))
    return per_channel(recording, variance_of, name="variance", units=units, allow_flat=True)


def median(recording: xr.DataArray) -> xr.DataArray:
    """Return the median of each channel (eq. 3)."""
    units = units_of(recording)
    return per_channel(recording, median_of, name="median", units=units, allow_flat=True)


def skewness(recording: xr.DataArray) -> xr.DataArray:
    """Return the skewness of each channel (eq. 4). A flat channel gives NaN, and warns."""
    return per_channel(recording, skewness_of, name="skewness")


def kurtosis(recording: xr.DataArray) -> xr.DataArray:
    """Return the kurtosis of each channel (eq. 5): 3 for Gaussian noise, not the excess.

    A flat channel gives NaN, and warns.
    """
    return per_channel(recording, kurtosis_of, name="kurtosis")


def mean_of(samples: Samples, rate: float) -> float:
    return float(samples.mean())


def variance_of(samples: Samples, rate: float) -> float:
    return float(samples.var(ddof=1))


def median_of(samples: Samples, rate: float) -> float:
    return float(np.median(samples))


def skewness_of(samples: Samples, rate: float) -> float:
    standard = _standardized(samples)
    return float(np.square(standard) @ standard / samples.size)


def kurtosis_of(samples: Samples, rate: float) -> float:
    squares = np.square(_standardized(samples))
    return float(squares @ squares / samples.size)


def _standardized(samples: Samples) -> Samples:
    return (samples - samples.mean()) / samples.std()
