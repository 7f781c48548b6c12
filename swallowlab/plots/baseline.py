"""What ``baseline.characterise`` returns: wavelet energy, stationarity and patterns."""

from statistics import NormalDist

import holoviews as hv
import numpy as np
import xarray as xr

from .. import _checks
from ..errors import ParameterError
from . import style
from .spectrum import channel_colours, channel_curves, channel_points, titled

_WINDOW = hv.Dimension("window", label="Window", unit="s")
_LENGTH = hv.Dimension("length", label="Pattern length", unit="samples")
_BAND = hv.Dimension("band", label="Wavelet level, and the top of its band in Hz")
_CURVES = {
    "regularity": ("conditional_entropy", "Conditional entropy (normalised)"),
    "synchronization": ("uncoupling", "Uncoupling (normalised)"),
}


def wavelet_bars(result: xr.Dataset) -> hv.Overlay:
    """Plot each channel's share of energy at each wavelet level, slowest first."""
    energy = result["wavelet_energy"].isel(level=slice(None, None, -1))
    colours, place = channel_colours(result), np.arange(energy.sizes["level"])
    width = 0.8 / len(colours)
    layers = []
    for i, (name, colour) in enumerate(colours.items()):
        left = place - 0.4 + i * width
        data = (left, np.zeros(place.size), left + width, np.nan_to_num(energy.values[i]))
        bars = hv.Rectangles(data, [_BAND, "y0", "x1", "y1"], label=style.plain(name))
        layers.append(bars.opts(color=colour, line_color=None, show_legend=True))
    bands = zip(energy["level"].values, energy["high"].values, strict=True)
    names = [
        f"{level}\n{high:.{2 if high < 10 else len(str(round(high)))}g}" for level, high in bands
    ]
    return hv.Overlay(layers).opts(
        xticks=list(enumerate(names)), ylabel="Energy (%)", title=titled("Wavelet energy", result)
    )


def stationarity_by_window(result: xr.Dataset, chosen: xr.Dataset | None = None) -> hv.Overlay:
    """Plot the test's z against the window. Between the dashed lines a channel is stationary.

    ``chosen`` is a result of ``baseline.stationarity``, to mark with rings.
    """
    z, colours = result["stationarity_z"], channel_colours(result)
    limit = NormalDist().inv_cdf(1 - result.attrs["alpha"] / 2)
    windows = [*z["window"].values, *([] if chosen is None else [chosen.attrs["window"]])]
    # Curves, as the axis fits itself to those and not to endless lines.
    ends = [0, 1.1 * max(windows)]
    limits = hv.Curve(
        ([*ends, np.nan, *ends], [limit, limit, np.nan, -limit, -limit]), _WINDOW, "value"
    )
    layers = [
        limits.opts(color=style.THRESHOLD, line_dash="dashed", line_width=1.5),
        *channel_curves(z, _WINDOW),
        channel_points(z["window"].values, z.values, colours, _WINDOW),
    ]
    if chosen is not None:
        rings = channel_points(chosen.attrs["window"], chosen["z"].values, colours, _WINDOW)
        layers.append(rings.opts(size=16, fill_alpha=0, line_width=2))
    return hv.Overlay(layers).opts(
        ylabel="z (below 0: rising)",
        title=titled("Reverse arrangements", result),
        legend_position="top_left",
    )


def pattern_curves(result: xr.Dataset, index: str = "regularity") -> hv.Overlay:
    """Plot the curve behind ``"regularity"`` or ``"synchronization"``: 1 less its lowest point."""
    name, label = _CURVES[_checks.choice("index", index, _CURVES)]
    if name not in result:
        raise ParameterError("Synchronization needs two channels, and this result has one.")
    curves = result[name]
    lowest = curves.idxmin("length").values[:, np.newaxis]
    marks = channel_points(lowest, 1 - result[index].values, channel_colours(result), _LENGTH)
    return hv.Overlay([*channel_curves(curves, _LENGTH), marks]).opts(
        ylabel=label,
        ylim=(-0.05, 1.25),
        title=titled(f"{index.capitalize()} is 1 less the lowest point", result),
        legend_position="right",
    )
