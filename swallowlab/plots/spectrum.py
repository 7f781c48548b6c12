"""Power spectra, and anything else that has a curve for each channel."""

from collections.abc import Mapping
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from . import style

FREQUENCY = hv.Dimension("frequency", label="Frequency", unit="Hz")
_COLUMNS = 600
#: Decibels below the highest power. Denoising leaves rounding error, which would fill the plot.
_DEPTH = 110


def spectra(
    power: xr.DataArray | Mapping[str, xr.DataArray], *, colours: Mapping[str, str] | None = None
) -> hv.Overlay:
    """Plot what ``baseline.power_spectrum`` returns, in decibels over a logarithmic frequency.

    Pass one result for a curve a channel, or a mapping of names to the results of one channel.
    """
    # Stages of one signal coincide over most of their range, so the first shows as an outline.
    widest = 1.5 if isinstance(power, xr.DataArray) else 4
    if isinstance(power, xr.DataArray):
        colours = colours or channel_colours(power)
        power = dict(zip(map(str, power["channel"].values), power, strict=True))
    highest = np.fmax.reduce([np.fmax.reduce(x.values, axis=None) for x in power.values()])
    floor = (highest if highest > 0 else 1.0) * 10 ** (-_DEPTH / 10)
    layers = []
    for position, (name, spectrum) in enumerate(power.items()):
        frequency, values = _thinned(spectrum["frequency"].values[1:], spectrum.values.ravel()[1:])
        decibels = 10 * np.log10(np.maximum(values, floor))
        colour = (colours or {}).get(name, style.CYCLE[position % len(style.CYCLE)])
        curve = hv.Curve((frequency, decibels), FREQUENCY, "power", label=style.plain(name))
        layers.append(curve.opts(color=colour, line_width=1.5 if position else widest, logx=True))
    first = next(iter(power.values()))
    return hv.Overlay(layers).opts(
        logx=True,
        xformatter="%g",
        ylabel=style.plain(f"Power (dB re {first.attrs.get('units', 'unit²/Hz')})"),
        title=titled("Power spectrum", first),
        legend_position="bottom_left",
    )


def channel_colours(data: xr.DataArray | xr.Dataset) -> dict[str, str]:
    """Return each channel's name and colour."""
    names = map(str, data["channel"].values)
    return {name: style.channel_colour(name, i) for i, name in enumerate(names)}


def channel_curves(data: xr.DataArray, x: hv.Dimension, **options: Any) -> list[hv.Curve]:
    """Return a curve for each channel of ``data``, along its coordinate ``x``."""
    return [
        hv.Curve((data[x.name].values, row), x, "value", label=style.plain(name)).opts(
            color=colour, **options
        )
        for (name, colour), row in zip(channel_colours(data).items(), data.values, strict=True)
    ]


def channel_points(x: Any, y: Any, colours: Mapping[str, str], along: hv.Dimension) -> hv.Scatter:
    """Mark the points in each channel's row of ``y``."""
    y = np.reshape(y, (len(colours), -1))
    shades = np.repeat(np.array([*colours.values()], dtype=object), y.shape[1])
    data = (np.broadcast_to(x, y.shape).ravel(), y.ravel(), shades)
    return hv.Scatter(data, along, ["value", "colour"]).opts(
        color="colour", size=8, show_legend=False
    )


def titled(title: str, data: xr.DataArray | xr.Dataset) -> str:
    """Return a title that says if the data are simulated."""
    return f"{title} (simulated)" if data.attrs.get("simulated") else title


def _thinned(frequency: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Keep the extremes of each pixel column, so that no line of hum is lost."""
    edges = np.unique(np.geomspace(1, frequency.size, _COLUMNS).astype(np.intp)) - 1
    extremes = [np.fmin.reduceat(values, edges), np.fmax.reduceat(values, edges)]
    return np.repeat(frequency[edges], 2), np.column_stack(extremes).ravel()
