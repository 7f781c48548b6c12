"""Reducing a long signal to what a screen can show, without losing a spike."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

COLUMNS = 1000
_BLOCK = 128


class Envelope:
    """The minimum and maximum of each pixel column of a signal, for any span of it.

    The extremes of short blocks are kept, so a wide span costs little more than a narrow one.
    """

    def __init__(self, signal: xr.DataArray) -> None:
        signal = signal.transpose(..., "time")
        named = "channel" in signal.coords
        #: The name of each row, or one empty name for a signal without channels.
        self.names = [str(n) for n in np.atleast_1d(signal["channel"].values)] if named else [""]
        self._time = signal.indexes["time"].to_numpy()
        values = np.atleast_2d(signal.values)
        self._values = values if values.dtype.kind == "f" else values.astype(np.float32)
        self._blocks: tuple[NDArray[Any], NDArray[Any]] | None = None

    def between(
        self, start: float | None = None, stop: float | None = None, columns: int = COLUMNS
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return at most about ``2 * columns`` times, and the rows of values that span them."""
        time = self._time
        first = 0 if start is None else max(0, int(np.searchsorted(time, start)) - 1)
        last = len(time) if stop is None else int(np.searchsorted(time, stop, side="right")) + 1
        last = min(last, len(time))
        if last - first <= 2 * columns:
            return time[first:last], _finite(self._values[:, first:last])
        lows, highs, unit = self._values, self._values, 1
        if last - first >= 4 * _BLOCK * columns:
            (lows, highs), unit = self._block_extremes(), _BLOCK
        first, last = first // unit, -(-last // unit)
        edges = np.linspace(0, last - first, columns, endpoint=False).astype(np.intp)
        low = np.fmin.reduceat(lows[:, first:last], edges, axis=1)
        high = np.fmax.reduceat(highs[:, first:last], edges, axis=1)
        points = np.stack([low, high], axis=2)
        # Every other column runs downward, which halves the length of line to paint.
        points[:, 1::2] = points[:, 1::2, ::-1].copy()
        return np.repeat(time[(first + edges) * unit], 2), _finite(points.reshape(len(low), -1))

    def _block_extremes(self) -> tuple[NDArray[Any], NDArray[Any]]:
        if self._blocks is None:
            edges = np.arange(0, len(self._time), _BLOCK)
            self._blocks = (
                np.fmin.reduceat(self._values, edges, axis=1),
                np.fmax.reduceat(self._values, edges, axis=1),
            )
        return self._blocks


def _finite(values: NDArray[Any]) -> NDArray[Any]:
    return np.where(np.isfinite(values), values, np.nan)
