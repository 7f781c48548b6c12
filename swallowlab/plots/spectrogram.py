"""Power over frequency and time."""

import holoviews as hv
import numpy as np
import xarray as xr

from . import style
from .signal import TIME

FREQUENCY = hv.Dimension("frequency", label="Frequency", unit="Hz")
_DEPTH = 70.0


def spectrogram_image(power: xr.DataArray, *, scale: tuple[float, float] | None = None) -> hv.Image:
    """Draw the result of :func:`swallowlab.review.spectrogram`. Brighter is louder.

    ``scale`` holds the decibels at the two ends of the colours. The default fits ``power``.
    """
    low, high = scale or power_scale(power)
    # Shades from 0 to 1 let the scale change while the plot's options stay the same.
    shades = ((power.values - low) / (high - low)).clip(0, 1).astype(np.float32)
    data = (power["time"].values, power["frequency"].values, shades)
    return hv.Image(data, [TIME, FREQUENCY], "shade", rtol=0.1).opts(
        cmap=style.COLOUR_MAP, clim=(0, 1), show_legend=False
    )


def power_scale(power: xr.DataArray) -> tuple[float, float]:
    """Return decibels from just under the background to the loudest."""
    known = power.values[np.isfinite(power.values)]
    if not known.size:
        return 0.0, 1.0
    high = float(known.max())
    return float(np.clip(np.quantile(known, 0.3), high - _DEPTH, high - 1)), high
