import numpy as np
import pytest

import swallowlab as sl
from swallowlab.errors import RecordingError
from swallowlab.features import spectral


def tones(rate=1000, seconds=8, **amplitudes):
    time = np.arange(rate * seconds) / rate
    waves = [a * np.sin(2 * np.pi * int(name[2:]) * time) for name, a in amplitudes.items()]
    return sl.as_recording(2.5 + sum(waves), rate=rate, units="V")


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        # The powers are as 4 to 1.
        (spectral.peak_frequency, 20),
        (spectral.peak_magnitude, 1),
        (spectral.spectral_centroid, 0.8 * 20 + 0.2 * 120),
        (spectral.bandwidth, 100 * np.sqrt(0.8 * 0.2)),
        (spectral.bandwidth95, 120),
        (spectral.median_frequency, 20),
    ],
)
def test_two_tones_on_an_offset_give_the_closed_form(measure, expected):
    assert measure(tones(hz20=2, hz120=1)).item() == pytest.approx(expected)


def test_wavelet_energy_puts_each_tone_in_its_band():
    energy = spectral.wavelet_energy(tones(rate=1024, hz171=1, hz21=2))[0]
    assert energy.sum() == pytest.approx(100)
    assert list(energy["level"].values[[0, -1]]) == ["d1", "a10"]
    for frequency, share in ((171, 20), (21, 80)):
        band = energy[(energy["low"] < frequency) & (frequency < energy["high"])]
        assert band.item() == pytest.approx(share, abs=0.1)


def test_a_short_recording_gets_fewer_levels_unless_more_were_asked_for():
    rec = tones(rate=100, seconds=3, hz10=1)
    assert spectral.wavelet_energy(rec)["level"][-1] == "a6"
    with pytest.raises(RecordingError, match="level=6"):
        spectral.wavelet_energy(rec, level=10)


def test_flat_empty_and_broken_channels_each_get_a_warning():
    wave = tones(hz20=1).values[0]
    broken = np.where(np.arange(wave.size) == 999, np.nan, wave)
    rec = sl.as_recording([broken, 0 * wave + 0.1, np.nan * wave], rate=1000)
    with pytest.warns(sl.SwallowlabWarning) as caught:
        peak = spectral.peak_frequency(rec)
    np.testing.assert_allclose(peak, [20, np.nan, np.nan])
    for warning, words in zip(caught, ["7 s of 8 s", "flat", "without a gap"], strict=True):
        assert words in str(warning.message)
    with pytest.raises(RecordingError, match="too short"):
        spectral.bandwidth(rec[:, :3])
