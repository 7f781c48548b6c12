"""Signals, events and thresholds over time."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import xarray as xr

from ..events import as_events
from ..recording import check_recording, is_simulated
from . import style
from .envelope import Envelope

TIME = hv.Dimension("time", label="Time", unit="s")


def signal(
    recording: xr.DataArray,
    events: Any = None,
    *,
    start: float | None = None,
    stop: float | None = None,
) -> hv.Overlay:
    """Plot a recording, or a span of it, with its events shaded.

    A long signal is drawn as the minimum and maximum of each pixel column, so no spike is lost.
    To show the result in a notebook, pass it to ``swallowlab.widgets.show``.
    """
    recording = check_recording(recording)
    layers = [
        event_spans(events, start=start, stop=stop),
        *curves(Envelope(recording), start, stop),
    ]
    return hv.Overlay(layers).opts(
        xlabel=TIME.pprint_label,
        ylabel=signal_label(recording),
        title="Simulated" if is_simulated(recording) else "",
    )


def signal_label(recording: xr.DataArray) -> str:
    """Return the name and unit for a recording's axis."""
    units = recording.attrs.get("units")
    return style.plain(f"Signal ({units})" if units else "Signal (as recorded)")


def curves(
    envelope: Envelope,
    start: float | None = None,
    stop: float | None = None,
    *,
    colour: str | None = None,
    label: str | None = None,
    legend: bool = True,
) -> list[hv.Curve]:
    """Return a curve for each channel of a signal, or one for a signal without channels."""
    time, rows = envelope.between(start, stop)
    several = len(rows) > 1
    return [
        hv.Curve((time, row), TIME, "value", label=style.plain(label or name)).opts(
            color=colour or (style.channel_colour(name, i) if name else style.DERIVED),
            line_width=1 if name else 1.5,
            alpha=0.75 if several else 1.0,
            show_legend=legend,
        )
        for i, (name, row) in enumerate(zip(envelope.names, rows, strict=True))
    ]


def event_spans(events: Any, *, start: float | None = None, stop: float | None = None) -> hv.VSpans:
    """Shade each event in the colour of its label."""
    shown = visible(events if isinstance(events, pd.DataFrame) else as_events(events), start, stop)
    labels = shown["label"].to_numpy() if "label" in shown else ["swallow"] * len(shown)
    colours = np.array([style.label_colour(label) for label in labels], dtype=object)
    data = {"x0": shown["onset"].to_numpy(), "x1": shown["offset"].to_numpy(), "colour": colours}
    # The outline keeps an event in sight when it is narrower than a pixel.
    return hv.VSpans(data, ["x0", "x1"], ["colour"]).opts(
        fill_color="colour", line_color="colour", fill_alpha=0.22, line_alpha=0.5, show_legend=False
    )


def level(value: float) -> hv.HLines:
    """Draw a threshold."""
    return hv.HLines([float(value)]).opts(
        color=style.THRESHOLD, line_dash="dashed", line_width=1.5, show_legend=False
    )


def visible(events: pd.DataFrame, start: float | None, stop: float | None) -> pd.DataFrame:
    """Return the events that reach into a span."""
    keep = np.ones(len(events), dtype=bool)
    if start is not None:
        keep &= events["offset"].to_numpy() >= start
    if stop is not None:
        keep &= events["onset"].to_numpy() <= stop
    return events if keep.all() else events[keep]
