import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats
from skfuzzy.cluster import cmeans

import swallowlab as sl
from swallowlab.simulation import sejdic2009_experiment, sejdic2009_pair
from swallowlab.simulation.sejdic2009 import _tones
from tests.segmentation.signals import bursts


@given(step=st.integers(4, 300), overlap=st.integers(0, 100), count=st.integers(800, 2000))
def test_deviations_follow_equations_9_to_11(step, overlap, count):
    x = np.random.default_rng(count).standard_normal(count) + 50
    width = step + overlap
    rec = sl.as_recording(x, rate=1000)
    found = sl.detection.signals(rec, "sejdic2009", step=step / 1000, overlap=overlap / 1000)
    starts = np.minimum(np.arange(0, count, step), count - width)
    np.testing.assert_allclose(found.deviation[0], [x[i : i + width].std() for i in starts])


def test_memberships_are_those_of_scikit_fuzzy_on_every_sample():
    rec, _ = bursts(seconds=20.07, gain=3)
    found = sl.detection.signals(rec, "sejdic2009", overlap=0.05)
    for deviation, membership in zip(found.deviation.values, found.membership.values, strict=True):
        phi = np.repeat(deviation, 250)[: rec.sizes["time"]]
        centres, u, *_ = cmeans(phi[np.newaxis], 2, 2, error=1e-8, maxiter=1000, seed=0)
        np.testing.assert_allclose(membership, u[centres.argmax(), ::250], atol=1e-6)


def test_events_are_where_the_product_reaches_gamma():
    found = sl.detection.signals(sl.demo("chin-tuck", rate=1000)[0], "sejdic2009")
    np.testing.assert_allclose(found["product"], found.indicator[0] * found.indicator[1])
    time = found.time.values[:, np.newaxis]
    for gamma in (0.05, 0.1, 0.8):
        events = sl.detection.find_events(found, threshold=gamma, include_rejected=True)
        inside = ((events.onset.values < time) & (time < events.offset.values)).any(axis=1)
        np.testing.assert_array_equal(inside[:-1], found["product"].values[:-1] >= gamma)


def test_noise_on_one_axis_is_no_swallow():
    rec, truth = bursts()
    rec[0, 6000:7000] *= 6
    assert sl.score(sl.detect(rec, "sejdic2009"), truth).f == 1
    assert sl.score(sl.detect(rec, "lee2008"), truth).fp == 1


def test_only_the_guard_keeps_rest_from_being_split():
    rec, _ = bursts([])
    assert set(sl.detect(rec, "sejdic2009", include_rejected=True).label) == {"rest"}
    assert len(sl.detect(rec, "sejdic2009", contrast=0)) > 5


def test_a_silent_window_is_not_active():
    rec, _ = bursts(channels=1, gain=2.8)
    rec[:, 6000:6500] *= 0.01
    found = sl.detection.signals(rec, "sejdic2009").sel(time=slice(6, 6.5))
    assert (found.membership > 0.1).all()
    assert (found.indicator == 0).all()


def test_one_swallow_in_ten_minutes_is_found():
    rec, truth = bursts([(300, 301.5)], seconds=600, rate=200, gain=4)
    assert sl.score(sl.detect(rec, "sejdic2009"), truth).f == 1


def test_a_long_event_is_rejected_with_its_reason():
    rec, _ = bursts()
    events = sl.detect(rec, "sejdic2009", max_duration=1.8, include_rejected=True)
    assert list(events.label) == ["swallow", "too long", "swallow"]


def test_tones_are_the_sines_of_equation_24():
    b, f, theta = np.array([0.3, 0.1]), np.array([90.5, 4321.0]), np.array([0.2, 3.0])
    n = np.arange(70_001, 73_001)[:, np.newaxis]
    literal = (b * np.sin(2 * np.pi * f * n * 1e-4 + theta)).sum(axis=1)
    np.testing.assert_allclose(_tones(b, f, theta, 70_000, 3000), literal, atol=1e-9)


def test_pairs_follow_the_rules_of_the_paper():
    lengths, counts, rest, extra = [], [], [], []
    for seed in range(30):
        rec, truth = sejdic2009_pair(seed=seed)
        count = rec.sizes["time"]
        np.testing.assert_allclose(np.diff(truth.onset) * 1e4, [count // 5] * 4)
        assert truth.offset.max() * 1e4 < count
        quiet = rec.sel(time=slice(truth.offset[0], truth.onset[1] - 1e-3)).values.var()
        loud = rec.sel(time=slice(truth.onset[1], truth.offset[1])).values
        counts.append(count)
        lengths.extend(truth.offset - truth.onset)
        rest.append(quiet)
        extra.append(loud.var() - quiet)
    assert rec.attrs["simulated"]
    assert stats.kstest(counts, stats.norm(600_000, 50_000).cdf).pvalue > 0.01
    assert stats.kstest(lengths, stats.norm(2.5, 0.5).cdf).pvalue > 0.01
    assert np.mean(rest) == pytest.approx(15 * 0.05**2 / 3 / 2, rel=0.1)
    assert np.mean(extra) == pytest.approx(4 * 0.2**2 / 2, rel=0.05)
    hertz, power = signal.periodogram(loud[0], 10_000)
    assert 45 < hertz[power.argmax()] < 135
    np.testing.assert_array_equal(rec, sejdic2009_pair(seed=29)[0])


def test_a_small_run_of_the_experiment_reaches_the_published_figure():
    steps = []
    result = sejdic2009_experiment(20, progress=lambda done, total: steps.append(done / total))
    assert result.bursts == 100
    assert result.accuracy >= sl.data.published("sejdic2009-synthetic").accuracy[0]
    assert result.length == pytest.approx(result.true_length, rel=0.06)
    assert steps[-1] == 1


def test_the_published_tables_add_up():
    table = sl.data.published("sejdic2009-table1")
    np.testing.assert_allclose(100 * table.correct / table.swallows, table.accuracy, atol=0.05)
    assert table.correct[:3].sum() == table.correct[3]
    for name in ("damouras2010-table1", "damouras2010-table2"):
        table = sl.data.published(name)
        harmonic = 2 / (1 / table.recall + 1 / table.precision)
        np.testing.assert_allclose(harmonic, table.f, atol=0.002)
        assert table.swallows[:-2].sum() == table.swallows[-2:].sum()
