import numpy as np
import pytest
from scipy.interpolate import LSQUnivariateSpline

import swallowlab as sl
from swallowlab import preprocessing as pre
from swallowlab.errors import ParameterError
from tests.preprocessing.signals import burst, noise, rms, tone


@pytest.mark.parametrize(
    ("old", "new"), [(10_000, 1000), (1923.17, 1000), (44_100.3, 500), (100, 250), (99.73, 1000)]
)
def test_resampling_keeps_a_tone_in_place_at_exactly_the_new_rate(old, new):
    rec = sl.as_recording(np.zeros(round(6 * old)), rate=old, start=12.3)
    frequency = 0.4 * min(old, new)
    result = pre.resample(rec + 3 + tone(rec, frequency), new)
    assert sl.sample_rate(result) == new
    assert result.time[0] == pytest.approx(12.3)
    error = (result - 3 - tone(result, frequency)).sel(time=slice(13.3, 17.3))
    assert np.abs(error).max() < 1e-3


@pytest.mark.parametrize("old", [10_000, 1923.17])
@pytest.mark.parametrize("frequency", [505, 900])
def test_what_the_new_rate_cannot_hold_is_80_db_down(old, frequency):
    rec = noise(3, old) * 0
    assert np.abs(pre.resample(rec + tone(rec, frequency), 1000)[0, 200:-200]).max() < 1e-4


def test_one_missing_sample_survives_downsampling_as_a_gap():
    rec = noise(1, 10_000)
    rec[0, 5003] = np.nan
    assert np.flatnonzero(pre.resample(rec, 1000).isnull()).tolist() == [500]


@pytest.mark.parametrize(("frequency", "gain"), [(1, 0), (10, 0.5), (30, 1), (100, 0.5), (400, 0)])
def test_the_band_pass_has_its_stated_gain_and_no_delay(frequency, gain):
    rec = noise(6, 2000) * 0
    error = pre.bandpass(rec + tone(rec, frequency), 10, 100) - gain * tone(rec, frequency)
    assert np.abs(error[0, 2000:-2000]).max() < 1e-3


@pytest.mark.parametrize(
    ("band", "words"), [((), "missing"), ((30, 10), "swapped"), ((1, 50), "below 50 Hz")]
)
def test_a_band_that_cannot_be_is_refused(band, words):
    with pytest.raises(ParameterError, match=words):
        pre.bandpass(noise(5, 100), *band)


def test_head_motion_is_the_least_squares_spline_of_fitpack():
    rec = noise(300.001, 1000)
    time = rec.time.values
    trend = LSQUnivariateSpline(time, rec.values[0], np.arange(0.5, 300, 0.5))(time)
    np.testing.assert_allclose(pre.remove_head_motion(rec), rec - trend, atol=1e-9)


def test_head_motion_goes_and_vibration_stays():
    rec = noise(10, 1000) * 0
    result = pre.remove_head_motion(rec + 10 * tone(rec, 0.2) + tone(rec, 20))
    assert rms(result - tone(rec, 20)) < 0.06


@pytest.mark.parametrize(("mains", "named"), [(50, 50), (49.6, 50), (60.03, 60)])
def test_hum_is_found_and_removed_up_to_the_ends(mains, named):
    quiet = noise(10, 1923.4) * 0.01 + 2.5
    rec = quiet + tone(quiet, mains) + 0.3 * tone(quiet, 3 * mains)
    result = pre.remove_hum(rec)
    assert pre.find_hum(rec) == named
    assert f"frequency={named}.0" in result.attrs["history"]
    assert np.abs(result - quiet).max() < 0.01


def test_wandering_hum_is_followed_and_a_swallow_is_left_whole():
    quiet = noise(40, 1000) * 0.01
    quiet[0, 20_000:21_000] += 5 * burst(1000, (10, 150), seed=0)
    time = quiet.time.values
    hum = np.sin(2 * np.pi * np.cumsum(50 + 0.03 * np.sin(0.2 * time)) / 1000)
    error = pre.remove_hum(quiet + hum) - quiet
    assert rms(error) < 0.03
    assert rms(error[0, 20_000:21_000]) < 0.05 * rms(quiet[0, 20_000:21_000])


def test_without_hum_nothing_is_removed():
    assert {pre.find_hum(noise(0.4 * (1 + seed), 500, seed)) for seed in range(40)} == {None}
    rec = noise(5, 1000)
    assert pre.remove_hum(rec).equals(rec)
    with pytest.warns(sl.SwallowlabWarning, match="too slow"):
        pre.remove_hum(noise(5, 100))
    with pytest.raises(ParameterError, match="sample rate above"):
        pre.remove_hum(noise(5, 100), frequency=50)


def test_the_real_rest_recordings_have_50_hz_hum_until_it_is_removed(piezo):
    rec = sl.read(piezo / "rest-5.csv")
    assert pre.find_hum(rec) == 50
    before, after = (
        sl.baseline.power_spectrum(x).sel(frequency=50, method="nearest")
        for x in (rec, pre.remove_hum(rec))
    )
    assert after < before / 10


@pytest.mark.parametrize("rate", [200, 333.3, 1000, 2500])
def test_the_residual_is_what_a_chain_took_away(rate):
    rec = noise(4.003, 1000) * 0
    before = rec + tone(rec, 10) + tone(rec, 400)
    after = pre.resample(pre.bandpass(before, high=60), rate)
    assert np.abs(pre.residual(before, after) - tone(rec, 400))[0, 500:-500].max() < 1e-3
    with pytest.raises(sl.errors.RecordingError, match="span"):
        pre.residual(before, after[:, 50:])
