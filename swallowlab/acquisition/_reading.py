"""From what a source returns to checked blocks of a size that suits the disk."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import DeviceError
from ..recording import as_floats, true_runs
from .source import PERIOD, Gap, Source

Block = NDArray[np.float64]


def blocks(
    source: Source, proceed: Callable[[], bool], lost: Callable[[Gap, int], None]
) -> Iterator[Block]:
    """Yield the source's samples while ``proceed()``, with NaN for each gap.

    ``lost`` is told of each gap and its first sample. What was read is yielded before an error.
    """
    channels, enough = len(source.channels), max(1, round(source.rate / 2))
    held: list[Block] = []
    count = given = 0
    due = 0.0
    try:
        while proceed() and (piece := source.read()) is not None:
            if isinstance(piece, Gap):
                lost(piece, given + count)
            for part in _parts(piece, channels):
                held.append(part)
                count += part.shape[1]
                # A segment for each of many tiny reads would swamp the file with headers.
                if count >= enough or (count and time.monotonic() >= due):
                    yield np.concatenate(held, axis=1)
                    held, given, count, due = [], given + count, 0, time.monotonic() + PERIOD / 2
            if not isinstance(piece, Gap) and not np.size(piece):
                time.sleep(0.001)
                held = held[:-1]
    except Exception:
        if count:
            yield np.concatenate(held, axis=1)
        raise
    if count:
        yield np.concatenate(held, axis=1)


def _parts(piece: Any, channels: int) -> Iterator[Block]:
    if isinstance(piece, Gap):
        step = 1 << 16
        for first in range(0, piece.samples, step):
            yield np.full((channels, min(step, piece.samples - first)), np.nan)
        return
    # A copy, since a driver may fill the same array again.
    samples = np.atleast_2d(np.array(as_floats(piece), dtype=np.float64))
    if samples.size and (samples.ndim != 2 or len(samples) != channels):
        raise DeviceError(
            f"The source has {channels} channels, so read() must return the shape "
            f"({channels}, time), but it returned {samples.shape}."
        )
    yield samples.reshape(channels, samples.size // channels)


class GapFinder:
    """Finds the stretches in which every channel is NaN, across blocks."""

    def __init__(self, found: Callable[[int, int], None]) -> None:
        self._found = found
        self._open: int | None = None
        self._position = 0

    def push(self, block: Block) -> None:
        first, count = self._position, block.shape[1]
        missing = np.logical_and.reduce(np.isnan(block))
        if not missing[0]:
            self.flush()
        self._position += count
        for start, stop in true_runs(missing).tolist():
            began = first + start if self._open is None else self._open
            self._open = began if stop == count else None
            if stop < count:
                self._found(began, first + stop)

    def flush(self) -> None:
        began, self._open = self._open, None
        if began is not None:
            self._found(began, self._position)


class Recent:
    """The last seconds of samples. One thread adds to it, and any may look."""

    def __init__(self, samples: int) -> None:
        self._most = samples
        self._kept: deque[Block] = deque()
        self._count = self._end = 0
        self._state: tuple[tuple[Block, ...], int] = ((), 0)

    def push(self, block: Block) -> None:
        self._kept.append(block)
        self._count += block.shape[1]
        self._end += block.shape[1]
        while self._count - self._kept[0].shape[1] >= self._most:
            self._count -= self._kept.popleft().shape[1]
        self._state = tuple(self._kept), self._end

    def last(self, samples: float) -> tuple[Block, int] | None:
        """Return up to this many samples and the number of the first, if there are two or more."""
        kept, end = self._state
        if end < 2:
            return None
        wanted, taken, count = max(2, math.ceil(samples)), [], 0
        for block in reversed(kept):
            taken.append(block[:, max(0, block.shape[1] - (wanted - count)) :])
            count += taken[-1].shape[1]
            if count == wanted:
                break
        return np.concatenate(taken[::-1], axis=1), end - count
