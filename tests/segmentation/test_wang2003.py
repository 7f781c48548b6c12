import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import swallowlab as sl
from swallowlab.detection import change_points
from swallowlab.detection.detectors import _kernels
from swallowlab.errors import ParameterError
from tests.segmentation.signals import SPANS, bursts


def log_density(x, variance):
    """Eq. 1."""
    return -len(x) / 2 * np.log(2 * np.pi * variance) - np.sum(x**2) / (2 * variance)


def equation_4(x, least, size):
    def likelihood(split):
        before, after = np.mean(x[:split] ** 2), np.mean(x[split : split + least] ** 2)
        return log_density(x[:split], before) + log_density(x[split:], after)

    return max(range(least, len(x) - least + 1, size), key=likelihood)


def equations_7_and_8(x, least, size):
    def description(*parts):
        fit = sum(-len(p) / 2 * (np.log(2 * np.pi * np.mean(p**2)) + 1) for p in parts)
        return fit - (2 * len(parts) - 1) / 2 * np.log(len(x))

    split = max(range(least, len(x) - least + 1, size), key=lambda t: description(x[:t], x[t:]))
    return split if description(x[:split], x[split:]) > description(x) else None


@given(
    seed=st.integers(0, 1000),
    size=st.sampled_from([1, 4]),
    levels=st.lists(st.sampled_from([1.0, 1.4, 5.0]), min_size=2, max_size=4),
)
def test_cumulative_sums_agree_with_a_literal_loop(seed, size, levels):
    x = np.repeat(levels, 60) * np.random.default_rng(seed).standard_normal(60 * len(levels))
    energy = np.append(0, np.cumsum((x**2).reshape(-1, size).mean(axis=1)))
    frames, least = len(energy) - 1, 20 // size
    assert size * _kernels.likeliest_change(energy, 0, frames, least) == equation_4(x, 20, size)
    split = _kernels.shorter_in_two(energy, 0, frames, least, size)
    assert (size * split if split >= 0 else None) == equations_7_and_8(x, 20, size)


def test_change_points_are_the_edges_of_the_bursts():
    rec, _ = bursts(start=50, channels=2)
    found = change_points(rec)
    assert list(found.channel) == ["ch1"] * 6 + ["ch2"] * 6
    np.testing.assert_allclose(found.time, 50 + np.tile(np.ravel(SPANS), 2), atol=0.021)
    np.testing.assert_allclose(found.before, [1, 6] * 6, rtol=0.1)
    np.testing.assert_allclose(found.after, [6, 1] * 6, rtol=0.1)


@given(onset=st.integers(300, 9000), length=st.integers(300, 5000), gain=st.sampled_from([0.2, 5]))
def test_a_change_is_found_wherever_it_falls_in_the_search_window(onset, length, gain):
    edges = np.array([onset, onset + length]) / 1000
    rec, _ = bursts([edges], seconds=15, channels=1, gain=gain, seed=onset)
    times = change_points(rec, resolution=0).time.to_numpy()
    assert np.abs(times[:, np.newaxis] - edges).min(axis=0).max() < 0.015
    assert len(times) <= 3


def test_white_noise_has_next_to_no_change():
    assert len(change_points(bursts([], seconds=120, channels=1)[0])) <= 2


def test_drift_is_not_variance():
    rec, truth = bursts()
    drifting = rec + 20 * np.sin(2 * np.pi * rec.time / 200)
    assert sl.score(sl.detect(drifting, "wang2003"), truth).f == 1


def test_lengths_that_cannot_work_are_named():
    with pytest.raises(ParameterError, match="three times min_length"):
        change_points(bursts()[0], min_length=2)
    with pytest.raises(ParameterError, match="resolution must be at most"):
        change_points(bursts()[0], resolution=1)
