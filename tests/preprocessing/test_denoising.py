import numpy as np
import pytest
import pywt

from swallowlab import preprocessing as pre
from swallowlab.errors import ParameterError, RecordingError
from swallowlab.preprocessing import _wavelets
from swallowlab.preprocessing.denoising import METHODS, error_bound, sure_threshold
from tests.preprocessing.signals import noise, rms


def known(name="Doppler", count=8191):
    clean = pywt.data.demo_signal(name, count)
    clean = 3 * clean / clean.std()
    return clean, noise(count / 1000, 1000) + clean


def soft_thresholded(x, threshold, level):
    coefficients = pywt.wavedec(x, "db8", level=level)
    coefficients[1:] = [pywt.threshold(c, threshold, "soft") for c in coefficients[1:]]
    return pywt.waverec(coefficients, "db8")[: x.size]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["Doppler", "HeaviSine", "Blocks"])
def test_denoising_lowers_the_error(method, name):
    clean, rec = known(name)
    assert rms(pre.denoise(rec, method=method) - clean) < 0.6 * rms(rec - clean)


def test_the_universal_method_is_the_textbook_recipe():
    _, rec = known()
    x = rec.values[0]
    threshold = np.median(np.abs(pywt.dwt(x, "db8")[1])) / 0.6745 * np.sqrt(2 * np.log(x.size))
    result = pre.denoise(rec, method="universal", level=6)
    np.testing.assert_allclose(result[0], soft_thresholded(x, threshold, 6), atol=1e-9)


def test_the_search_comes_near_the_best_level_and_threshold():
    clean, rec = known()
    best = min(
        rms(soft_thresholded(rec.values[0], threshold, level) - clean)
        for level in range(1, 10)
        for threshold in np.linspace(0.5, 4, 15)
    )
    assert rms(pre.denoise(rec, method="nikjoo2011") - clean) < 1.15 * best


def test_the_bound_lies_above_the_true_error_and_skips_a_negative_root():
    rng = np.random.default_rng(0)
    truth = np.where(rng.random(5000) < 0.05, 8.0, 0.0)
    seen = truth + rng.normal(size=truth.size)
    shrunk = np.array([pywt.threshold(seen, t, "soft") for t in (0.3, 1.5, 2.5, 3.5)])
    change, kept = ((seen - shrunk) ** 2).mean(axis=1), np.count_nonzero(shrunk, axis=1)
    bound = error_bound(change, kept, truth.size, 1.0)
    excess = bound - ((shrunk - truth) ** 2).mean(axis=1)
    assert np.isinf(bound[0])
    assert ((excess[1:] > 0) & (excess[1:] < 0.2)).all()


def test_the_sure_threshold_has_the_least_of_steins_risk():
    x = np.random.default_rng(0).normal(size=400) + np.repeat([0, 4], [300, 100])
    risks = [400 - 2 * np.sum(abs(x) <= t) + np.sum(np.minimum(abs(x), t) ** 2) for t in abs(x)]
    assert sure_threshold(x) == pytest.approx(abs(x)[np.argmin(risks)])


def test_our_meyer_filter_is_dmey_with_a_far_better_round_trip():
    meyer, x = _wavelets.wavelet_named("meyer"), noise(4, 1000).values[0]
    np.testing.assert_allclose(meyer.rec_lo[20:-20], pywt.Wavelet("dmey").dec_lo, atol=1e-3)
    assert np.abs(pywt.idwt(*pywt.dwt(x, meyer), meyer) - x).max() < 1e-4


@pytest.mark.parametrize("method", METHODS)
def test_a_long_gap_does_not_hide_the_noise(method):
    clean, rec = known("HeaviSine")
    result = pre.denoise(rec.where((rec.time < 1) | (rec.time > 6)), method=method)
    assert rms((result - clean).dropna("time")) < 0.4


def test_levels_fit_the_length_and_are_stated():
    assert "level=[10]" in pre.denoise(noise(5, 1000)).attrs["history"]
    assert "level=[6]" in pre.denoise(noise(3, 100)).attrs["history"]
    with pytest.raises(RecordingError, match="level=6"):
        pre.denoise(noise(3, 100), level=10)
    with pytest.raises(ParameterError, match="orthogonal"):
        pre.denoise(noise(3, 100), wavelet="bior2.2")
