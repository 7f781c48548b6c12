"""The lane that names each event and marker of a live recording."""

import holoviews as hv
import numpy as np
import pandas as pd

from . import style
from .signal import TIME

#: The height of each lane, on an axis from 0 to 1.
LANES = {0.27: "found", 0.73: "marked"}


def event_names(events: pd.DataFrame) -> hv.Labels:
    """Write each event's label at its onset: markers and gaps above, detected events below."""
    names = np.array([style.plain(label) for label in events["label"]], dtype=object)
    marked = events["note"].notna() if "note" in events else np.zeros(len(events), dtype=bool)
    data = {
        "time": events["onset"].to_numpy(dtype=float),
        "lane": np.where(marked, max(LANES), min(LANES)),
        "name": names,
    }
    return hv.Labels(data, [TIME, "lane"], ["name"]).opts(
        text_baseline="middle",
        text_align="left",
        text_font_size="9pt",
        text_color=style.GREY,
        text_font_style="bold",
    )
