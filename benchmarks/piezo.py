"""The throat-piezo recordings, scored as their README says."""

from collections.abc import Callable
from functools import cache

import pandas as pd
import xarray as xr

import swallowlab as sl

from .harness import SHARED

FOLDER = SHARED / "recordings" / "throat-piezo"


@cache
def _recording(name: str) -> xr.DataArray:
    return sl.read(FOLDER / name)


def piezo_counts(detect: Callable[[xr.DataArray], pd.DataFrame]) -> pd.DataFrame:
    """Return each file's task, and its true positives, false positives and false negatives."""
    labels, rows = pd.read_csv(FOLDER / "labels.csv"), {}
    for file in pd.read_csv(FOLDER / "manifest.csv").itertuples():
        events = detect(_recording(file.file))
        # Water swallows have no marked times: the first two detections count as right.
        right = min(len(events), file.swallows)
        if file.task != "water":
            right = sl.score(events, labels[labels["file"] == file.file]).tp
        rows[file.file] = (file.task, right, len(events) - right, file.swallows - right)
    return pd.DataFrame.from_dict(rows, orient="index", columns=["task", "tp", "fp", "fn"])
