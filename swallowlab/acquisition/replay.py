"""A saved recording, played as if it came from a device."""

from collections.abc import Generator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .._files import PathLike, existing_file
from ..errors import ParameterError
from ..io import read_blocks
from ..recording import channel_names, check_recording, is_simulated, sample_rate
from .source import Pace, Source, check_speed

# Seconds of a file that are in memory at once.
_PIECE = 20.0


class Replay(Source):
    """Plays a recording once, on a new clock that starts at 0.

    Parameters
    ----------
    recording
        A recording, or any file that :func:`swallowlab.read` opens.
    speed
        A multiple of real time. ``math.inf`` is as fast as possible.
    **options
        Passed to :func:`swallowlab.read`, such as ``rate=`` or ``channels=``.
    """

    can_wait = True

    def __init__(
        self, recording: xr.DataArray | PathLike, /, *, speed: float = 1.0, **options: Any
    ) -> None:
        self._speed, self._options = check_speed(speed), options
        if isinstance(recording, str) or hasattr(recording, "__fspath__"):
            self._played: Any = existing_file(recording).absolute()
        elif options:
            raise ParameterError(f"{', '.join(options)} applies to a file, not to a recording.")
        else:
            self._played = check_recording(recording)
        self._pieces = self._each_piece()

    def open(self) -> None:
        self._pieces = self._each_piece()
        first = next(self._pieces)
        self.rate, self.channels = sample_rate(first), channel_names(first)
        self.units, self.simulated = str(first.attrs.get("units", "")), is_simulated(first)
        self.settings = {"replayed_from": float(first.indexes["time"][0]), "speed": self._speed}
        self._rest = first.values
        self._pace = Pace(self.rate, self._speed)

    def read(self) -> NDArray[Any] | None:
        count = self._pace.wait()
        while self._rest.shape[1] <= count and (piece := next(self._pieces, None)) is not None:
            self._rest = np.concatenate([self._rest, piece.values], axis=1)
        if not self._rest.size:
            return None
        block, self._rest = self._rest[:, :count], self._rest[:, count:]
        return block

    def close(self) -> None:
        self._pieces.close()

    def _each_piece(self) -> Generator[xr.DataArray, None, None]:
        if isinstance(self._played, xr.DataArray):
            yield self._played
        else:
            yield from read_blocks(self._played, seconds=_PIECE, **self._options)
