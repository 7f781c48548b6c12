import numpy as np
import pytest

import swallowlab as sl
from swallowlab import preprocessing as pre
from tests.preprocessing.signals import burst, noise, rms, speech, tone


@pytest.mark.parametrize("rate", [10_000, 1923.4, 1000])
@pytest.mark.parametrize("voice", ["en", "en+f3"])
def test_speech_goes_and_hum_and_a_swallow_stay(tmp_path, rate, voice):
    words = speech(tmp_path, "We were away a year ago", rate, voice)
    quiet = noise(8, rate) * 0.03
    quiet += 0.3 * tone(quiet, 60) + 0.1 * tone(quiet, 120)
    quiet[0, round(rate) : 2 * round(rate)] += 2 * burst(rate, (5, 100), seed=1)
    rec = quiet.copy()
    rec[0, round(4 * rate) : round(4 * rate) + words.size] += words
    end = 4 + words.size / rate

    found = pre.find_voice(rec)
    assert set(found["label"]) == {"speech"}
    assert found["onset"].min() == pytest.approx(4, abs=0.1)
    assert found["offset"].max() < end + 0.1
    result = pre.remove_voice(rec)
    assert rms(result.sel(time=slice(4, end))) < 0.5 * rms(words)
    for span in (slice(0, 3.8), slice(end + 0.2, 8)):
        assert result.sel(time=span).equals(rec.sel(time=span))


@pytest.mark.parametrize("level", [0, 0.001, 0.1, 1])
def test_hum_is_not_voice_however_clean(level):
    rec = noise(6, 4000) * level
    assert pre.find_voice(rec + tone(rec, 50.02) + 0.5 * tone(rec, 100.04)).empty


@pytest.mark.parametrize("band", [(2, 30), (20, 100), (10, 200), (50, 300)])
def test_swallows_of_any_band_are_not_voice(band):
    swallows = np.concatenate([np.pad(burst(2000, band, seed), 500) for seed in range(15)])
    assert pre.find_voice(0.02 * noise(22.5, 2000) + swallows).empty


def test_voice_that_never_pauses_is_found_on_the_recordings_clock():
    rec = sl.as_recording(0.01 * noise(2, 4000).values, rate=4000, start=100)
    found = pre.find_voice(rec + tone(rec, 137) + tone(rec, 274))
    assert found[["onset", "offset"]].values.tolist() == [pytest.approx([100, 102], abs=0.03)]


def test_a_tone_that_outlasts_a_breath_is_not_voice_and_hides_none(tmp_path):
    rec = 0.03 * noise(14, 2000)
    rec += 0.15 * tone(rec, 137)
    words = speech(tmp_path, "We were away a year ago", 2000, "en")
    rec[0, 10_000 : 10_000 + words.size] += words
    found = pre.find_voice(rec)
    assert found["onset"].min() == pytest.approx(5, abs=0.1)
    assert found["offset"].max() < 5.1 + words.size / 2000


def test_clicks_that_ring_are_not_voice():
    time = np.arange(400) / 2000
    rings = [np.exp(-time / 0.035) * np.sin(2 * np.pi * f * time) for f in range(90, 190, 10)]
    assert pre.find_voice(0.005 * noise(2, 2000) + np.concatenate(rings)).empty


def test_removal_adds_no_step_across_a_drift():
    slow = noise(4, 10_000) * 0
    slow += 5 * tone(slow, 0.4)
    voiced = slow + tone(slow, 170) * ((slow.time > 1) & (slow.time < 2))
    result = pre.remove_voice(voiced, voice=[(0.95, 2.05)])
    assert np.abs(np.diff(result)).max() < 2 * np.abs(np.diff(slow)).max()
    as_gap = pre.remove_voice(voiced, voice=[(0.95, 2.05)], fill="gap")
    assert as_gap.isnull().equals((slow == slow) & (slow.time >= 0.95) & (slow.time <= 2.05))


def test_the_simulated_patients_speech_is_found_and_nothing_else():
    rec, truth = sl.demo("patient", rate=2000)
    spoken = truth.loc[truth["label"] == "speech", ["onset", "offset"]]
    np.testing.assert_allclose(pre.find_voice(rec)[["onset", "offset"]], spoken, atol=0.15)


def test_real_speech_is_found_and_real_swallows_are_left(piezo):
    assert len(pre.find_voice(sl.read(piezo / "dry-noisy-1.csv"))) >= 3
    for name in ("dry-1", "water-1", "rest-1"):
        assert pre.find_voice(sl.read(piezo / f"{name}.csv")).empty


def test_a_slow_recording_says_that_it_cannot_show_voice():
    with pytest.warns(sl.SwallowlabWarning, match="too slow"):
        assert pre.find_voice(noise(10, 100)).empty
