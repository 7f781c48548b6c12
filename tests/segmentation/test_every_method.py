import numpy as np
import pandas as pd
import pytest
import xarray as xr

import swallowlab as sl
from swallowlab.errors import ParameterError, RecordingError
from swallowlab.events import check_events
from tests.segmentation.signals import METHODS, bursts

pytestmark = pytest.mark.parametrize("method", METHODS)


@pytest.mark.parametrize(("rate", "channels"), [(100, 3), (1923.4, 1), (10_000, 2)])
def test_finds_bursts_at_any_rate_and_clock(method, rate, channels):
    rec, truth = bursts(rate=rate, channels=channels, start=123.4)
    events = sl.detect(rec, method)
    result = sl.score(events, truth, rule="overlap", overlap=0.8)
    assert (result.tp, result.fp) == (3, 0)
    assert max(result.onset_error, result.offset_error) < 0.5
    assert sl.score(events, truth).f == 1


def test_gain_offset_and_type_change_nothing(method):
    rec, _ = bursts()
    before = rec.copy(deep=True)
    expected = sl.detect(rec, method)
    xr.testing.assert_identical(rec, before)
    for other in (rec * 1e6, rec * -1e-6, rec + 1e6, rec.astype("float32"), rec.T):
        pd.testing.assert_frame_equal(sl.detect(other, method), expected, rtol=1e-4)


@pytest.mark.parametrize("name", ["rest", "breath-hold", "table-top"])
def test_rest_has_no_event(method, name):
    events = sl.detect(sl.demo(name, rate=1000)[0], method)
    assert len(events) == 0
    assert list(events.columns[:4]) == ["onset", "offset", "peak", "label"]


def test_real_rest_has_no_event_and_real_swallows_are_found(method, piezo):
    files = pd.read_csv(piezo / "manifest.csv").set_index("file")
    labels = pd.read_csv(piezo / "labels.csv")

    def found(name):
        values = pd.read_csv(piezo / name, usecols=[1])
        return sl.detect(sl.as_recording(values, rate=files.rate[name]), method)

    assert sum(len(found(name)) for name in files.index[files.task == "rest"]) == 0
    assert sl.score(found("dry-4.csv"), labels[labels.file == "dry-4.csv"]).f == 1


@pytest.mark.parametrize("seconds", [20, 20.003, 20.13])
def test_events_on_the_first_and_last_sample(method, seconds):
    rec, truth = bursts([(0, 1.5), (18.5, seconds)], seconds=seconds)
    events = check_events(sl.detect(rec, method), rec)
    assert sl.score(events, truth).f == 1
    assert events.onset.iloc[0] == 0
    assert events.offset.iloc[-1] == pytest.approx(seconds)


def test_gaps_are_worked_around(method):
    rec, truth = bursts()
    rec[:, :700] = np.nan
    rec[:, 6000:8000] = np.nan
    rec[0, 15_000:17_000] = np.nan
    rec[:, 10_000:10_050] = np.nan
    rec[1, ::97] = np.nan
    rec[0, 13_000] = np.inf
    assert sl.score(sl.detect(rec, method), truth).f == 1


def test_a_flat_stretch_is_not_taken_for_rest(method):
    rec, truth = bursts(seconds=40)
    rec[:, 22_000:] = 0.0
    assert sl.score(sl.detect(rec, method), truth).f == 1


def test_a_dead_channel_is_left_out(method):
    rec, truth = bursts()
    rec[1] = 2.5
    with pytest.warns(sl.SwallowlabWarning, match="flat"):
        assert sl.score(sl.detect(rec, method), truth).f == 1


def test_every_control_works_at_both_ends(method):
    rec, _ = bursts(rate=100, channels=3)
    described = sl.detection.methods()[method]
    signals = sl.detection.signals(rec, method)
    assert all(signals[trace.variable].dims[-1] == "time" for trace in described.traces)
    assert sl.sample_rate(signals) > 0
    for parameter in described.parameters:
        low, high = parameter.range(signals)
        assert low <= parameter.default <= high
        for value in (low, high):
            events = sl.detect(rec, method, include_rejected=True, **{parameter.name: value})
            assert (events.onset.values[1:] >= events.offset.values[:-1]).all()


def test_short_events_are_rejected_and_near_ones_joined(method):
    rec, _ = bursts([(3, 4), (5.5, 6.5)])
    assert len(sl.detect(rec, method)) == 2
    assert len(sl.detect(rec, method, join=1.6)) == 1
    assert set(sl.detect(rec, method, min_duration=3, include_rejected=True).label) == {"too short"}


def test_bad_input_is_named(method):
    with pytest.raises(RecordingError, match="too short"):
        sl.detect(bursts([], seconds=0.3)[0], method)
    with pytest.raises(ParameterError, match="too few samples at 2 Hz"):
        sl.detect(bursts([], seconds=100, rate=2)[0], method)
    with pytest.raises(ParameterError, match="threshold must be above 0"):
        sl.detect(bursts()[0], method, threshold=-1)


def test_progress_moves_on_the_way_and_can_cancel(method):
    rec, _ = bursts(channels=3)
    seen = []
    sl.detect(rec, method, progress=lambda done, total: seen.append(done / total))
    assert seen[-1] == 1
    assert seen == pytest.approx([0, 1 / 3, 2 / 3, 1])

    def cancel(done, total):
        if done:
            raise sl.errors.Cancelled("Stopped.")

    with pytest.raises(sl.errors.Cancelled):
        sl.detect(rec, method, progress=cancel)
