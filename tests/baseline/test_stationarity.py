import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import swallowlab as sl
from swallowlab.baseline import stationarity
from swallowlab.baseline.arrangements import reverse_arrangements
from swallowlab.errors import RecordingError
from tests.preprocessing.signals import noise, tone


def test_it_matches_the_papers_equations_with_both_ends_trimmed():
    rec = sl.as_recording(noise(10.37, 100).values + 0.2, rate=100, start=5)
    y = (rec.values[0, 18:1018].reshape(20, 50) ** 2).mean(axis=1)
    omega = sum(y[a] > y[b] for b in range(20) for a in range(b))
    z = (omega - 20 * 19 / 4) / np.sqrt(20 * 19 * 45 / 72)
    result = stationarity(rec).isel(channel=0)
    assert (result["reversals"], result["segments"]) == (omega, 20)
    assert result["z"] == pytest.approx(z)
    assert result["p"] == pytest.approx(2 * stats.norm.sf(abs(z)))
    assert result["segment"][0] == pytest.approx(5.43)


@given(st.lists(st.integers(0, 5), min_size=10, max_size=60).filter(lambda y: len(set(y)) > 1))
def test_ties_are_counted_as_kendall_does(values):
    reversals, z = reverse_arrangements(np.array(values, dtype=float))
    assert reversals == sum(a > b for i, a in enumerate(values) for b in values[i:])
    expected = stats.kendalltau(range(len(values)), values, method="asymptotic").pvalue
    assert 2 * stats.norm.sf(abs(z)) == pytest.approx(expected)


def test_white_noise_is_called_non_stationary_one_time_in_twenty():
    trials = 600
    rec = sl.as_recording(noise(30, 40, channels=trials).values, rate=40)
    result = stationarity(rec)
    error = 3 * np.sqrt(0.05 * 0.95 / trials)
    assert (result["verdict"] != "stationary").mean() == pytest.approx(0.05, abs=error)
    assert (result["source_p"] < 0.05).mean("channel").values == pytest.approx(0.05, abs=error)


def test_a_growing_variance_is_nearly_always_found():
    rec = noise(15, 200, channels=100)
    result = stationarity(rec * (1 + rec.time / 30))
    assert (result["verdict"] == "rising").mean() > 0.97
    assert stationarity((rec * (3 - rec.time / 10))[:1])["verdict"] == "falling"


def test_each_source_is_named():
    rec = noise(20, 1000, seed=2)
    sweep = np.sin(2 * np.pi * (50 + 5 * rec.time) * rec.time)
    changed = {
        "mean": rec + rec.time / 10,
        "variance": rec * (1 + rec.time / 10),
        "median frequency": rec + sweep,
    }
    for source, signal in changed.items():
        assert stationarity(signal, alpha=0.001)["source"].item() == source


def test_a_steady_tone_is_stationary_in_every_way():
    rec = noise(30, 1000) * 0
    result = stationarity(rec + tone(rec, 10))
    assert (result["z"].item(), result["source"].item()) == (0, "")


def test_short_flat_and_broken_recordings_are_named():
    rec = noise(10, 100)
    with pytest.raises(RecordingError, match="window under 1 s"):
        stationarity(rec, window=2)
    with pytest.raises(RecordingError, match=r"0\.04 s or more"):
        stationarity(rec, window=0.01)
    with pytest.warns(sl.SwallowlabWarning, match="flat"):
        assert stationarity(rec * 0)["verdict"] == "not tested"
    with pytest.warns(sl.SwallowlabWarning, match="leaves out"):
        assert stationarity(rec.where(rec.time != 3.2))["segments"] == 19
    with pytest.warns(sl.SwallowlabWarning, match="6 whole segments"):
        assert stationarity(rec.where(rec.time < 3.2))["verdict"] == "not tested"
