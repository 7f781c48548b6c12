"""The speech gate of Damouras et al. (2010): a threshold on the log energy of the FFT."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..errors import warn
from ..recording import check_recording, sample_rate
from .streaming import Array, Framing, frame_times
from .variation import frame_size, smoother

#: Below this rate, most voices lie above half of it.
LOWEST_VOICE_RATE = 400.0
_FRAMES_A_HOP = 4
_VOICE_BAND = (100.0, 3000.0)
_OVERTONES = 300.0
_ON, _OFF = 4.0, 1.2
_LEAST_DEVIATION = 0.35
# Swallows reach into the voice band too, so it, or the overtones, must hold this share of a frame.
_VOICE_SHARE, _OVERTONE_SHARE = 0.85, 0.2
_MEMORY = 5.0
# Syllables join into a segment where this share of the time around is active.
_SEGMENT_BANDWIDTH, _SEGMENT_SHARE = 0.4, 0.3


def hears_voice(rate: float) -> bool:
    """Say whether voice can be heard at this rate, and warn if not."""
    if rate < LOWEST_VOICE_RATE:
        warn(
            f"At {rate:.4g} Hz the detector cannot hear voice, so speech and coughs may be taken "
            f"for swallows. Review the events, or record at {LOWEST_VOICE_RATE:g} Hz or more."
        )
    return rate >= LOWEST_VOICE_RATE


class SpeechGate:
    """A stream of whether each frame lies in speech."""

    def __init__(self, rate: float, channels: int) -> None:
        hop = _FRAMES_A_HOP * frame_size(rate)
        frequency = np.fft.rfftfreq(2 * hop, 1 / rate)
        # Half a bin's slack keeps the bands the same at every rate.
        edges = np.array([*_VOICE_BAND, _OVERTONES]) - frequency[1] / 2
        low, high, middle = np.searchsorted(frequency, edges)
        self._bands = slice(low, high), slice(middle, high), slice(0, high)
        self._window = np.hanning(2 * hop)
        self._framing = Framing(channels, hop, hop, self._energies)
        self._memory = round(_MEMORY * rate / hop)
        self._state = np.zeros(4)
        self._segments = smoother(_SEGMENT_BANDWIDTH, hop / rate)

    def push(self, samples: NDArray[Any], last: bool) -> NDArray[np.bool_]:
        """Return the frames that these samples decide. The last push may return too many."""
        from ._kernels import track_activity

        voice, overtones, total = np.nansum(self._framing.push(samples), axis=0)
        energy = np.log(np.where(voice > 0, voice, np.nan))
        allowed = 1.0 * ((voice >= _VOICE_SHARE * total) | (overtones >= _OVERTONE_SHARE * total))
        active = track_activity(
            energy, allowed, self._state, self._memory, _ON, _OFF, _LEAST_DEVIATION
        )
        if last:
            active = np.append(active, 0.0)  # for the frames of an unfinished hop
        share = self._segments.push(active[np.newaxis], last)[0]
        return np.repeat(share >= _SEGMENT_SHARE, _FRAMES_A_HOP)

    def _energies(self, row: Array) -> Array:
        width = len(self._window)
        if len(row) < width:
            return np.empty((len(self._bands), 0))
        frames = sliding_window_view(np.where(np.isinf(row), np.nan, row), width)[:: width // 2]
        spectrum = np.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * self._window)
        power = spectrum.real**2 + spectrum.imag**2
        return np.stack([power[:, band].sum(axis=1) for band in self._bands])


def speech_gate(recording: xr.DataArray) -> xr.DataArray:
    """Return where the recording holds speech, at the times that :func:`volatility` has.

    The gate opens when log energy in the voice band is 4 deviations above its mean in silence,
    and closes at 1.2. It cannot tell a cough from speech.
    """
    recording = check_recording(recording)
    rate = sample_rate(recording)
    size = frame_size(rate)
    speech = np.zeros(recording.sizes["time"] // size, dtype=bool)
    if hears_voice(rate):
        speech = SpeechGate(rate, len(recording)).push(recording.values, True)[: len(speech)]
    time = frame_times(np.arange(len(speech)), size, rate, float(recording["time"][0]))
    return xr.DataArray(speech, {"time": ("time", time, {"units": "s"})}, name="speech")
