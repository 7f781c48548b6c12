import io

import numpy as np
import pytest
import soundfile
from scipy import signal

import swallowlab as sl
from swallowlab.errors import ParameterError, RecordingError
from swallowlab.review import sound, spectrogram


def tones(rate, hertz):
    time = np.arange(round(6 * rate)) / rate
    rows = [5 + 1e-3 * np.sin(2 * np.pi * f * time) for f in (hertz, hertz / 2)]
    return sl.as_recording(rows, rate=rate, start=100)


@pytest.mark.parametrize(("rate", "speed"), [(100, 8), (1923.4, 1), (44_100, 2)])
def test_sound_has_the_pitch_and_length_of_the_span(rate, speed):
    wave, played = soundfile.read(
        io.BytesIO(sound(tones(rate, 40), 101, 105, channel="ch2", speed=speed))
    )
    hertz, power = signal.periodogram(wave, played)
    assert hertz[power.argmax()] == pytest.approx(20 * speed, rel=0.01)
    assert len(wave) / played == pytest.approx(4 / speed, rel=0.01)
    assert np.abs(wave).max() == pytest.approx(0.9, abs=1e-3)
    assert abs(wave[0]) < 1e-3


def test_gaps_and_the_last_sample():
    rec = tones(1000, 40)
    rec[:, 2000:3000] = np.nan
    wave, played = soundfile.read(io.BytesIO(sound(rec)))
    assert np.abs(wave[round(2.1 * played) : round(2.9 * played)]).max() == 0
    assert sound(rec, 105.999, 107).startswith(b"RIFF")
    with pytest.raises(RecordingError, match="gap"):
        sound(rec, 102.1, 102.9)
    power = spectrogram(rec)
    assert power.sel(time=slice(102, 103)).isnull().all()
    assert power.sel(time=slice(104, 106)).notnull().any("frequency").all()


def test_bad_spans_are_named():
    with pytest.raises(ParameterError, match="none of the recording"):
        sound(tones(100, 10), 1, 2)
    with pytest.raises(ParameterError, match="shorter span"):
        sound(sl.as_recording(np.arange(20_000), rate=100))


def test_a_column_is_scipys_periodogram_of_its_window(rec):
    power = spectrogram(rec, 2, 6, channel="ch2", columns=4)
    window = rec.values[1, 3500 - 64 : 3500 + 64]
    hertz, expected = signal.periodogram(window, 1000, window="hann")
    np.testing.assert_allclose(power.frequency, hertz)
    np.testing.assert_allclose(power.sel(time=3.5)[1:-1], 10 * np.log10(expected[1:-1]))
