"""What the sensor records when nothing happens."""

import numpy as np
from numpy.typing import NDArray

from .participant import Participant

# Sejdić 2010, eq. 24: the authors' sensor on a table, at 10 kHz.
_SENSOR = (1.0, -0.8798, 0.2939, -0.0461)
_SENSOR_RATE = 10_000.0
# The body's signals lie below about 26 Hz, so they are made at this rate and interpolated.
_BODY_RATE = 250.0
_TONES = 48


class Background:
    """An endless AP and SI signal of tremor, pulse, breathing, hum and sensor noise.

    Blocks of any size join into the same signal.
    """

    def __init__(
        self,
        participant: Participant,
        rate: float,
        seed: int,
        *,
        breathing: bool = True,
        worn: bool = True,
    ) -> None:
        self._person, self._rate = participant, rate
        self._breathing, self._worn = breathing, worn
        self._position = 0
        rng = np.random.default_rng([seed, 2])
        self._tones = rng.gamma(5.0, 2.6, (2, _TONES)).clip(2, 30)
        self._tone_phases = rng.uniform(0, 2 * np.pi, (2, _TONES))
        self._phases = rng.uniform(0, 2 * np.pi, 6)
        self._noise_source = np.random.default_rng([seed, 3])
        # Moving the poles keeps the spectrum's shape in hertz, and the gain keeps its density.
        poles = np.roots(_SENSOR).astype(complex) ** (_SENSOR_RATE / rate)
        self._denominator = np.poly(poles).real
        power = np.mean(np.abs(np.fft.rfft(_SENSOR, 4096)) ** -2.0)
        self._gain = (
            participant.noise
            * np.sqrt(rate / _SENSOR_RATE / power)
            * self._denominator.sum()
            / sum(_SENSOR)
        )
        self._state = np.zeros((2, len(poles)))

    def take(self, count: int) -> NDArray[np.float64]:
        """Return the next ``count`` samples, as ``(channel, time)``."""
        from scipy.signal import lfilter

        if count == 0:
            return np.empty((2, 0))
        time = np.arange(self._position, self._position + count) / self._rate
        self._position += count
        white = self._noise_source.standard_normal((count, 2)).T
        signal, self._state = lfilter([self._gain], self._denominator, white, zi=self._state)
        if self._worn:
            grid = np.arange(int(time[0] * _BODY_RATE), int(time[-1] * _BODY_RATE) + 2) / _BODY_RATE
            for row, slow in zip(signal, self._body(grid), strict=True):
                row += np.interp(time, grid, slow)
            signal += self._hum(time)
        return signal

    def _body(self, time: NDArray[np.float64]) -> NDArray[np.float64]:
        person, phase = self._person, self._phases
        angle = 2 * np.pi * time
        tones = np.sin(self._tones[..., None] * angle + self._tone_phases[..., None])
        waxing = 1 + 0.08 * np.sin(0.031 * angle + phase[0])
        body = tones.sum(axis=1) * person.tremor * np.sqrt(2 / _TONES) * waxing
        beats = person.heart_rate * time + 0.05 * np.sin(0.1 * angle + phase[1]) + phase[2]
        since_beat = beats % 1 / person.heart_rate
        pulse = np.sin(2 * np.pi * 18 * since_beat) * np.exp(-(((since_beat - 0.12) / 0.04) ** 2))
        body += np.outer([0.09, 0.12], pulse)
        body += np.outer([0.1, 0.04], np.sin(0.13 * angle + phase[3]))  # vasomotion
        if self._breathing:
            breath = person.breath_rate * angle + 0.6 * np.sin(0.023 * angle) + phase[4]
            body += np.outer([0.2, 0.06], np.sin(breath))
        return body

    def _hum(self, time: NDArray[np.float64]) -> NDArray[np.float64] | float:
        mains = self._person.mains
        if mains >= self._rate / 2:
            return 0.0
        return np.sqrt(2) * self._person.hum * np.sin(2 * np.pi * mains * time + self._phases[5])
