import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import swallowlab as sl
from swallowlab import detection
from tests.detection import literal


def brownian(seconds, sigma=2.0, noise=0.0, rate=10_000, seed=0):
    rng = np.random.default_rng(seed)
    count = round(seconds * rate)
    walk = np.cumsum(sigma / np.sqrt(rate) * rng.standard_normal(count))
    return sl.as_recording(walk + noise * rng.standard_normal(count), rate=rate)


@given(k=st.integers(1, 40), size=st.integers(1, 30), seed=st.integers(0, 99))
def test_quadratic_variation_is_the_mean_of_interleaved_sums(k, size, seed):
    y = np.random.default_rng(seed).standard_normal(300)
    found = detection.quadratic_variation(sl.as_recording(y, rate=100), k=k, step=size / 100)
    np.testing.assert_allclose(found[0], literal.interleaved_variation(y, k)[size - 1 :: size])
    np.testing.assert_allclose(literal.variation(y, k), literal.interleaved_variation(y, k))


@pytest.mark.parametrize("rate", [500, 1923, 10_000])
def test_brownian_motion_with_sigma_two_reads_root_two_up_to_its_ends(rate):
    level = detection.volatility(brownian(120, rate=rate))
    assert float(level.mean()) == pytest.approx(np.sqrt(2), rel=0.03)
    assert level.min() > 0.9 and level.max() < 2.0


def test_a_parabola_of_curvature_minus_four_reads_minus_two():
    time = np.arange(0, 10, 0.005)
    parabola = xr.DataArray(100 - 2 * (time - 5) ** 2, {"time": time})
    np.testing.assert_allclose(detection.curvature(parabola).sel(time=slice(1, 9)), -2, rtol=2e-3)


def test_volatility_and_curvature_match_the_literal_equations():
    rec = sl.demo("chin-tuck")[0].sel(time=slice(0, 20))
    level = detection.volatility(rec).sel(channel="SI")
    expected = literal.volatility(rec.sel(channel="SI").values, 10_000, 115)
    inside = level["time"].sel(time=slice(1.1, 18.9))
    np.testing.assert_allclose(
        level.sel(time=inside), np.interp(inside, rec["time"], expected), rtol=5e-3
    )
    np.testing.assert_allclose(
        detection.curvature(level).sel(time=inside),
        np.interp(inside, rec["time"], literal.curvature(expected, 10_000)),
        atol=0.05,
    )


def test_k_star_is_near_the_true_optimum_whatever_the_guess():
    # The mean squared error of eq. 7 is (2 n ε² / k)² + 4 k T² σ⁴ / (3 n), which is least at:
    optimum = 600_000 * (6 * 0.03**4 / (60**2 * 2**4)) ** (1 / 3)
    found = detection.optimal_k(brownian(60, noise=0.03), k0=[50, 100, 150])
    np.testing.assert_allclose(found[0], optimum, rtol=0.15)


def test_k_star_grows_with_the_cube_root_of_length_and_with_noise():
    trends = detection.optimal_k_trends(brownian(20, noise=0.03))
    assert float(trends["by_length"][-1] / trends["by_length"][0]) == pytest.approx(2, rel=0.03)
    assert (trends["by_noise"].diff("noise") > 0).all()


@pytest.mark.parametrize("name", ["dry", "wet", "chin-tuck"])
def test_the_detector_finds_the_peaks_of_the_literal_equations(name):
    rec, _ = sl.demo(name)
    events = sl.detect(rec, method="damouras2010", speech_gate=False)
    np.testing.assert_allclose(events["peak"], literal.peaks(rec.values, 10_000), atol=0.006)
    assert (events["onset"] < events["peak"]).all() and (events["peak"] < events["offset"]).all()


def test_the_public_steps_give_the_detectors_events():
    rec, _ = sl.demo("patient")
    level = detection.volatility(rec)
    met = detection.peak_conditions(level, detection.curvature(level))["event"]
    swallows = met & ~detection.speech_gate(rec)
    np.testing.assert_allclose(rec_times(swallows), sl.detect(rec, method="damouras2010")["peak"])
    assert met.sum() > swallows.sum()


def rec_times(mask):
    return mask["time"].values[mask.values]


def test_the_gate_covers_speech_and_spares_swallows():
    rec, truth = sl.simulate("wet", seed=31, speech=1)
    gate = detection.speech_gate(rec).sel(time=truth["peak"].to_numpy(), method="nearest")
    assert list(gate.values) == list(truth["label"] == "speech")


def test_an_offset_makes_no_event_at_the_ends():
    rec, _ = sl.demo("rest", duration=10)
    assert sl.detect(rec + 1000, method="damouras2010", speech_gate=False).empty
