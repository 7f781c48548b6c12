"""From band powers to volatility over its rest level, and the reasons to doubt a frame."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...gate import hears_voice
from ...method import Columns, Values
from ...streaming import Aligner, Array, Local
from ...variation import smoother
from .bands import HIGH, HUM, LOW, MID, RATE, SLOW, STEP, Bands
from .rest import RestLevel

#: What each number in the ``reason`` signal means.
REASONS = ("", "speech", "cough", "spike", "hum", "head motion")
_SPEECH, _COUGH, _SPIKE, _HUM, _MOTION = range(1, 6)

# A frame counts for at most this many times the median of the 140 ms around it.
_SPIKE_CAP = 4.0
# A band is judged against its own rest plus this share of the other's, so that a very quiet band
# does not make an event of every rustle.
_SHARED_REST = 0.15
# This share of the power below 2 Hz is allowed for as leaking into the low band.
_MOTION_LEAK = 0.1
_LOWEST_PITCH = 85.0
_LOWEST_COUGH_RATE = 800.0


class Evidence:
    """The stream of the adaptive method's signals."""

    def __init__(self, rate: float, channels: int, values: Values) -> None:
        from . import _kernels as k

        self.size = rate * STEP
        self.chosen: dict[str, Any] = {}
        self._channels, self._voicing = channels, values["voicing"]
        self._gated = values["speech_gate"] and hears_voice(rate)
        self._hears_air = rate >= _LOWEST_COUGH_RATE
        self._bands = Bands(rate, channels)
        self._periodicity = Local(2, lambda rows: k.periodicity(np.ascontiguousarray(rows.T), 2))
        self._medians = Local(3, lambda rows: np.stack([k.median_of_seven(row) for row in rows]))
        self._before_rest, self._after_rest, self._after_mask, self._out = (
            Aligner() for _ in range(4)
        )
        self._for_rest = smoother(0.3, STEP)
        self._rest = RestLevel(5 * channels, values["memory"])
        self._mask = Local(8, _loud_spans)
        self._smooth = smoother(values["bandwidth"], STEP)

    def push(self, samples: NDArray[Any], *, last: bool = False) -> Columns:
        powers, products = self._bands.push(samples)
        raw = powers.reshape(5 * self._channels, -1)
        first = self._before_rest.push(raw=raw, median=self._medians.push(raw, last))
        capped = np.minimum(first["raw"], _SPIKE_CAP * first["median"])
        frames = self._after_rest.push(
            **first,
            capped=capped,
            rest=self._rest.push(self._for_rest.push(capped, last), last),
            voice=self._periodicity.push(products.T, last),
        )
        count = frames["raw"].shape[1]
        shape = (self._channels, 5, count)
        raw, median, capped, rest = (
            frames[name].reshape(shape).swapaxes(0, 1)
            for name in ("raw", "median", "capped", "rest")
        )
        with np.errstate(invalid="ignore", divide="ignore"):
            scale = rest[[LOW, MID]] + _SHARED_REST * rest[[MID, LOW]]
            scale[LOW] += _MOTION_LEAK * np.maximum(median[SLOW] - rest[SLOW], 0)
            power, steady, spiky = (
                _over_channels(1 + ((x[:2] - rest[:2]) / scale).sum(axis=0))
                for x in (capped, median, raw)
            )
            excess = np.nansum(median - rest, axis=1)
            over = np.stack([_over_channels(x) for x in median / rest])
            loud = self._loud(excess, over, *frames["voice"])
            quiet_reason = np.select(
                [
                    (over[HUM] > 25) & (excess[HUM] > 20 * excess[MID]),
                    (over[SLOW] > 50) & (excess[SLOW] > np.nansum(rest[LOW], axis=0)),
                    spiky > 25 * np.maximum(steady, 1),
                ],
                [_HUM, _MOTION, _SPIKE],
            )
        # Without the high band, only the shape of the middle one can give a cough away.
        shaped = excess[[LOW, MID]] * (self._gated and not self._hears_air)
        frames = self._after_mask.push(
            power=power,
            steady=np.nan_to_num(steady),
            shaped=shaped,
            quiet_reason=quiet_reason,
            mask=self._mask.push(loud, last),
        )
        masked = frames["mask"] > 0
        level = self._smooth.push(np.where(masked, 1.0, frames["power"])[np.newaxis], last)[0]
        return self._out.push(
            volatility=np.sqrt(np.maximum(level, 0)),
            power=frames["steady"],
            low=frames["shaped"][0],
            middle=frames["shaped"][1],
            reason=np.where(masked, frames["mask"], frames["quiet_reason"]).astype(np.int8),
        )

    def _loud(self, excess: Array, over: Array, periodic: Array, smoothness: Array) -> Array:
        """Return, as two rows, the frames that hold voice and those that hold a rush of air."""
        louder = np.maximum(over[MID], over[HIGH] if self._hears_air else 0)
        # Noise at rest takes its share from the correlation of a quiet voice.
        voiced = (
            (louder > 3)
            & (periodic > self._voicing * (1 - 1 / louder))
            & (smoothness < math.cos(2 * math.pi * _LOWEST_PITCH / RATE))
        )
        airy = (over[HIGH] > 6) & (excess[HIGH] > 0.45 * excess[MID] + 0.1 * excess[LOW])
        return self._gated * np.stack([voiced, airy & ~voiced & self._hears_air]).astype(np.float64)


def _over_channels(x: Array) -> Array:
    """Return the mean of the channels that have a signal."""
    known = np.isfinite(x)
    return np.where(known, x, 0).sum(axis=0) / known.sum(axis=0)


def _loud_spans(loud: Array) -> Array:
    """Return speech or cough where enough of the 340 ms around is either."""
    total = np.cumsum(np.pad(np.nan_to_num(loud), ((0, 0), (1, 0))), axis=1)
    voiced, airy = total[:, 17:] - total[:, :-17]
    return np.select(
        [(voiced >= 5) & (voiced >= airy), voiced + airy >= 5, airy >= 3], [_SPEECH, _COUGH, _COUGH]
    )
