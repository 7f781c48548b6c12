"""What a rater hears and sees of a span: its sound and its spectrogram."""

import io
from fractions import Fraction

import numpy as np
import xarray as xr

from .. import _checks
from ..errors import ParameterError, RecordingError
from ..recording import channel_names, check_recording, sample_rate, time_span

#: The most seconds that :func:`sound` gives.
LONGEST_SOUND = 120.0
_AUDIO_RATE = 22_050
_FADE = 0.01
_BANDS, _LONGEST_WINDOW = 64, 0.5


def sound(
    recording: xr.DataArray,
    start: float | None = None,
    stop: float | None = None,
    *,
    channel: str | None = None,
    speed: float = 1.0,
) -> bytes:
    """Return a span of one channel as a WAV file that a browser can play.

    The loudest sample is brought to full volume, and a gap is silent.

    Parameters
    ----------
    start, stop
        In seconds. The default is the whole recording, up to two minutes.
    channel
        The default is the first.
    speed
        Playing faster raises the pitch. A laptop cannot sound a vibration below about 150 Hz.
    """
    import soundfile
    from scipy.signal import resample_poly

    samples, rate, origin = _channel(recording, channel)
    start, stop = _span(recording, start, stop)
    speed = _checks.number("speed", speed, at_least=0.1, at_most=100)
    if (stop - start) / speed > LONGEST_SOUND:
        raise ParameterError(
            f"The sound would last {(stop - start) / speed:.0f} s, and the most is "
            f"{LONGEST_SOUND:g} s. Choose a shorter span."
        )
    first = min(round((start - origin) * rate), len(samples) - 1)
    part = samples[first : max(round((stop - origin) * rate), first + 1)].astype(np.float64)
    known = np.isfinite(part)
    if not known.any():
        raise RecordingError(f"{start:g} to {stop:g} s is a gap, so there is nothing to play.")
    ratio = Fraction(_AUDIO_RATE / (rate * speed)).limit_denominator(1000)
    wave = resample_poly(np.where(known, part - part[known].mean(), 0), *ratio.as_integer_ratio())
    # An abrupt start or end would sound as a click that is not in the recording.
    from_end = np.minimum(np.arange(len(wave)), np.arange(len(wave))[::-1])
    wave *= np.minimum(from_end / (_FADE * _AUDIO_RATE), 1)
    file = io.BytesIO()
    soundfile.write(file, 0.9 * wave / (np.abs(wave).max() or 1), _AUDIO_RATE, format="WAV")
    return file.getvalue()


def spectrogram(
    recording: xr.DataArray,
    start: float | None = None,
    stop: float | None = None,
    *,
    channel: str | None = None,
    highest: float | None = None,
    columns: int = 400,
) -> xr.DataArray:
    """Return the power density of one channel over ``(frequency, time)``, in decibels.

    The cost is the same for any span. So on a long one the windows leave out the time between
    them, and a brief sound may not show.

    Parameters
    ----------
    start, stop, channel
        As for :func:`sound`.
    highest
        The top frequency, in hertz; at most half the rate, which is the default. The Hann window
        is long enough for 64 bands below it, up to 0.5 s.
    columns
        How many windows. One that touches a gap, or is flat, gives NaN.
    """
    from scipy.fft import next_fast_len, rfft

    samples, rate, origin = _channel(recording, channel)
    start, stop = _span(recording, start, stop)
    highest = rate / 2 if highest is None else _checks.number("highest", highest, at_least=1)
    highest = min(highest, rate / 2)
    columns = _checks.integer("columns", columns, at_least=2, at_most=10_000)
    width = min(max(4, round(rate * min(_BANDS / highest, _LONGEST_WINDOW))), len(samples))
    time = start + (np.arange(columns) + 0.5) * (stop - start) / columns
    firsts = np.round((time - origin) * rate).astype(np.intp) - width // 2
    windows = np.lib.stride_tricks.sliding_window_view(samples, width)
    frames = windows[firsts.clip(0, len(windows) - 1)]
    frames[np.isinf(frames)] = np.nan
    taper, length = np.hanning(width + 1)[:-1], next_fast_len(max(width, 2 * _BANDS), real=True)
    frequency = np.fft.rfftfreq(length, 1 / rate)
    bands = max(2, int(np.searchsorted(frequency, highest * (1 + 1e-9))))
    spectrum = rfft((frames - frames.mean(axis=1, keepdims=True)) * taper, length)[:, :bands]
    density = 2 * np.abs(spectrum.T) ** 2 / (rate * np.sum(taper**2))
    coords = {
        "frequency": ("frequency", frequency[:bands], {"units": "Hz"}),
        "time": ("time", time, {"units": "s"}),
    }
    decibels = 10 * np.log10(np.where(density > 0, density, np.nan))
    return xr.DataArray(decibels, coords, ("frequency", "time"), "power", {"units": "dB"})


def _channel(recording: xr.DataArray, channel: str | None) -> tuple[np.ndarray, float, float]:
    """Return one channel's samples, the rate and the time of the first."""
    recording = check_recording(recording)
    names = channel_names(recording)
    row = 0 if channel is None else names.index(_checks.choice("channel", channel, names))
    return recording.values[row], sample_rate(recording), time_span(recording)[0]


def _span(recording: xr.DataArray, start: float | None, stop: float | None) -> tuple[float, float]:
    """Return the part of a span that the recording covers."""
    first, last = time_span(recording)
    start = first if start is None else _checks.number("start", start)
    stop = last if stop is None else _checks.number("stop", stop)
    if not max(start, first) < min(stop, last):
        raise ParameterError(
            f"{start:g} to {stop:g} s holds none of the recording, which runs from {first:g} to "
            f"{last:g} s."
        )
    return max(start, first), min(stop, last)
