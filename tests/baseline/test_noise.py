import numpy as np
import pytest
from scipy import signal, stats
from statsmodels.stats.diagnostic import acorr_ljungbox, lilliefors

import swallowlab as sl
from swallowlab import baseline
from tests.preprocessing.signals import noise


def test_ljung_box_matches_statsmodels():
    rec = noise(2, 1000) + 4
    result = baseline.whiteness(rec, lags=12)
    expected = acorr_ljungbox(rec.values[0], lags=[12]).values[0]
    assert [result["statistic"].item(), result["p"].item()] == pytest.approx(expected)


def test_normality_and_whiteness_are_different_things():
    rec = noise(5, 1000, channels=2)
    rec[0] = signal.lfilter([1], [1, -0.4], rec[0])
    rec[1] = stats.norm.cdf(rec[1])
    normal = baseline.normality(rec)
    assert (normal["p"] > 0.05).values.tolist() == [True, False]
    assert (baseline.whiteness(rec)["p"] > 0.05).values.tolist() == [False, True]
    distance = stats.kstest(stats.zscore(rec.values[1], ddof=1), "norm").statistic
    assert normal["statistic"][1] == pytest.approx(distance)


@pytest.mark.parametrize("rate", [1000, 333])
def test_the_spectrum_is_welchs(rate):
    rec = noise(9.3, rate) + 2
    frequency, power = signal.welch(
        rec.values[0] - rec.values.mean(), rate, "hann", rate, detrend=False
    )
    result = baseline.power_spectrum(rec)
    np.testing.assert_allclose(result["frequency"], frequency)
    np.testing.assert_allclose(result[0], power)


@pytest.mark.parametrize("pole", [0, 0.5, 0.9])
def test_one_pole_has_a_flatness_of_one_less_its_square(pole):
    rec = noise(200, 1000)
    rec[0] = signal.lfilter([1], [1, -pole], rec[0])
    assert baseline.spectral_flatness(rec).item() == pytest.approx(1 - pole**2, rel=0.04)


@pytest.mark.parametrize("count", [5, 60, 5000, 1_200_000])
@pytest.mark.parametrize("sign", [1, -1])
def test_lilliefors_is_that_of_statsmodels_at_any_length(count, sign):
    values = 5 + sign * np.random.default_rng(count).gamma(3000, size=count)
    result = baseline.normality(sl.as_recording(values, rate=100))
    found = [result["statistic"].item(), result["p"].item()]
    np.testing.assert_allclose(found, lilliefors(values), rtol=1e-8)
