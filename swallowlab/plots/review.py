"""The marks that the event editor draws."""

import holoviews as hv
import numpy as np
import pandas as pd

from . import style
from .signal import visible

# More captions than this would run into each other.
_MOST_CAPTIONS = 16


def captions(events: pd.DataFrame, start: float, stop: float) -> hv.Labels:
    """Name each event in sight, with its rating, ``?`` if uncertain and ``*`` if edited."""
    shown = visible(events, start, stop)
    shown = shown if len(shown) <= _MOST_CAPTIONS else shown[:0]
    texts = [
        style.plain(f"{event.label[:16]}{_rating(event.rating)}")
        + "?" * event.uncertain
        + "*" * event.edited
        for event in shown.itertuples()
    ]
    middle = (shown["onset"].clip(lower=start) + shown["offset"].clip(upper=stop)).to_numpy() / 2
    # Neighbours take turns at two heights.
    data = {
        "x": middle,
        "y": 0.72 - 0.44 * (shown.index % 2),
        "text": np.array(texts, dtype=object),
    }
    return hv.Labels(data, ["x", "y"], "text").opts(
        text_color=style.GREY, text_font_size="9pt", text_font_style="bold", show_legend=False
    )


def upright_lines(times: list[float], colour: str, *, dashed: bool = False) -> hv.VLines:
    """Mark moments, such as the edges of the selected event."""
    return hv.VLines(np.array(times, dtype=float)).opts(
        color=colour, line_width=2, line_dash="dashed" if dashed else "solid", show_legend=False
    )


def _rating(rating: object) -> str:
    if pd.isna(rating):
        return ""
    return f", {rating:g}" if isinstance(rating, float) else f", {rating}"
