import numpy as np
import pandas as pd
import pytest
from scipy.signal import resample_poly, windows

import swallowlab as sl
from benchmarks.piezo import piezo_counts
from tests.detection.signals import RATE, burst, cough, scene, voice


@pytest.fixture(scope="module")
def patient():
    return sl.simulate("patient", seed=41, head_turns=0.5)


def assert_same_swallows(found, expected, within=0.1):
    assert len(found) == len(expected)
    np.testing.assert_allclose(found["peak"], expected["peak"], atol=within)


@pytest.mark.parametrize(
    "change",
    [
        lambda rec: rec * 1000,
        lambda rec: rec / 1000,
        lambda rec: -rec,
        lambda rec: rec + 5000,
        lambda rec: (rec * 3000).round().astype("int16"),
        lambda rec: rec.astype("float32").T,
    ],
)
def test_gain_sign_offset_and_type_leave_the_events_alone(patient, change):
    expected = sl.detect(patient[0])
    assert len(expected) == 5
    pd.testing.assert_frame_equal(sl.detect(change(patient[0])), expected, atol=0.021, rtol=0.01)


@pytest.mark.parametrize("rate", [500, 700, 1000, 1923, 2400, 4799, 8000, 44_100])
def test_resampling_leaves_the_swallows_alone(patient, rate):
    values = resample_poly(patient[0].values, rate, 10_000, axis=1, padtype="line")
    assert_same_swallows(sl.detect(sl.as_recording(values, rate=rate)), sl.detect(patient[0]))


@pytest.mark.parametrize("method", ["adaptive", "damouras2010"])
def test_swallows_in_the_first_and_last_second_are_found(method):
    rec, truth = sl.simulate("wet", seed=42, participant=sl.simulation.Participant(pace=0.55))
    cropped = rec.sel(time=slice(truth["onset"].iloc[0] - 0.05, truth["offset"].iloc[-1] + 0.05))
    assert sl.score(sl.detect(cropped, method), truth).f == 1


@pytest.mark.parametrize("method", ["adaptive", "damouras2010"])
def test_swallows_on_either_side_of_a_gap_are_found(method):
    rec, truth = sl.simulate("wet", seed=42, participant=sl.simulation.Participant(pace=0.55))
    time = rec["time"]
    gap = (time > truth["offset"][1] + 0.2) & (time < truth["onset"][2] - 0.2)
    broken = (rec + 3 * (time > truth["onset"][2] - 0.3)).where(~gap)
    broken[0, round(truth["peak"][0] * 10_000)] = np.nan
    broken[1, round(truth["peak"][3] * 10_000)] = np.inf
    assert sl.score(sl.detect(broken, method), truth).f == 1


def test_a_recording_that_starts_with_a_long_gap_still_warms_up(patient):
    rec, truth = patient
    start = truth["onset"][truth["label"] == "swallow"].iloc[2] - 0.3
    found = sl.detect(rec.where(rec["time"] > start))
    assert sl.score(found, truth[truth["onset"] > start]).f == 1


@pytest.mark.parametrize("channels", [1, 2, 3])
def test_each_rejected_event_has_its_reason(channels):
    rng = np.random.default_rng(channels)
    time = np.arange(3 * RATE) / RATE
    waves = {
        6: burst(rng),
        10: voice(),
        14: cough(rng),
        18: np.array([600.0]),
        22: 30 * np.sin(2 * np.pi * 50 * time) * windows.tukey(len(time)),
        28: 80 * windows.hann(2 * RATE),
        33: burst(rng, high=200),
    }
    events = sl.detect(scene(37, rng, waves, channels), include_rejected=True)
    began = pd.cut(events["peak"], [start - 1 for start in waves] + [37], labels=list(waves))
    assert events.groupby(began, observed=True)["label"].agg(set).to_dict() == {
        6: {"swallow"},
        10: {"speech"},
        14: {"cough"},
        18: {"spike"},
        22: {"hum"},
        28: {"head motion"},
        33: {"swallow"},
    }


def test_two_bursts_are_one_swallow_and_two_swallows_are_two():
    rng = np.random.default_rng(0)
    waves = {6: burst(rng, 0.6), 7: burst(rng, 0.6), 12: burst(rng), 14.4: burst(rng)}
    events = sl.detect(scene(20, rng, waves))
    np.testing.assert_allclose(events["onset"], [6, 12, 14.4], atol=0.2)
    np.testing.assert_allclose(events["offset"], [7.6, 13.2, 15.6], atol=0.2)


@pytest.mark.parametrize("mains", [49.95, 60.05])
def test_half_an_hour_of_rest_with_hum_drift_and_spikes_has_no_swallow(mains):
    rec, _ = sl.simulate("rest", duration=1800, rate=1000, seed=round(mains))
    rng = np.random.default_rng(0)
    time = rec["time"]
    rec = rec + 0.5 * np.sin(2 * np.pi * mains * time) + 0.01 * time
    rec.values[:, rng.integers(0, len(time), 150)] += rng.choice([-30, -3, 3, 30], 150)
    assert sl.detect(rec).empty


def test_at_a_phones_rate_it_runs_and_says_that_it_cannot_hear_voice():
    rec, truth = sl.demo("wet", rate=100)
    with pytest.warns(sl.SwallowlabWarning, match="cannot hear voice"):
        assert sl.score(sl.detect(rec), truth).f == 1


def test_simulated_participants_are_scored_well():
    pairs = [
        sl.simulate(task, seed=seed, rate=4000, speech=0.6, coughs=0.4, head_turns=0.3)
        for seed, task in enumerate(["dry", "chin-tuck", "patient"] * 3, 50)
    ]
    assert sl.score([sl.detect(rec) for rec, _ in pairs], [truth for _, truth in pairs]).f >= 0.97


def test_real_swallows_are_found(piezo):
    counts = piezo_counts(sl.detect)
    tp, fp, fn = counts[["tp", "fp", "fn"]].sum()
    assert 2 * tp / (2 * tp + fp + fn) >= 0.9
    assert counts.loc[counts["task"] == "rest", "fp"].sum() <= 1
    assert list(counts.loc["dry-4.csv", ["tp", "fp", "fn"]]) == [2, 0, 0]
