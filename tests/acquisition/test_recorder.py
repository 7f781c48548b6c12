import errno
import io
import json
import math
import threading
from datetime import UTC, datetime
from pathlib import Path

import nptdms
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import swallowlab as sl
from swallowlab.acquisition import Gap, Recorder, Replay, Simulated, _watcher, record
from swallowlab.errors import (
    DeviceError,
    FileAccessError,
    MissingFileError,
    OverwriteError,
    ParameterError,
    RecordingError,
    SwallowlabWarning,
)
from swallowlab.recording import true_runs
from tests.acquisition.helpers import Scripted, ramp, until
from tests.support import RELEASED

FAST = {"speed": math.inf}


@pytest.fixture
def out(tmp_path):
    yield tmp_path / "visit.tdms"
    until(lambda: not any(t.name.startswith("swallowlab-") for t in threading.enumerate()))


def saved_events(path):
    return sl.read_events(path.with_suffix(".events.csv"))


def test_the_file_is_plain_tdms(out):
    source = Scripted(ramp(0, 70), ramp(70, 200))
    source.settings = {"gain": np.int64(10), "filter": (0.1, 3000)}
    before = np.datetime64(datetime.now(UTC).replace(tzinfo=None))
    with pytest.warns(SwallowlabWarning, match="^At 100 Hz the detector cannot hear voice"):
        record(source, out, notes="Café, 5 mL\nsecond line", method="damouras2010", threshold=2)
    file = nptdms.TdmsFile.read(out)
    (group,) = file.groups()
    np.testing.assert_array_equal([group["a"][:], group["b"][:]], ramp(0, 200))
    np.testing.assert_allclose(group["b"].time_track(), np.arange(200) / 100)
    assert group["b"].properties["unit_string"] == "g"
    assert 0 <= (group["b"].properties["wf_start_time"] - before) / np.timedelta64(1, "s") < 60
    root = file.properties
    assert (root["swallowlab_format_version"], root["simulated"]) == (1, 0)
    assert root["notes"] == "Café, 5 mL\nsecond line"
    assert (root["device_gain"], root["device_filter"]) == (10, "(0.1, 3000)")
    assert json.loads(root["detection_settings"])["threshold"] == 2
    assert source.closed == 1


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 120)), max_size=12))
def test_any_run_of_blocks_and_gaps_is_saved_in_place(tmp_path_factory, plan):
    steps, expected = [ramp(0, 2)], ramp(0, 2)
    for lost, count in plan:
        block = ramp(expected.shape[1], expected.shape[1] + count) * (np.nan if lost else 1)
        steps.append(Gap(count) if lost and count else block)
        expected = np.concatenate([expected, block], axis=1)
    path = tmp_path_factory.mktemp("blocks") / "x.tdms"
    with Recorder(Scripted(*steps), path, detect=False) as recorder:
        recorder.wait()
    np.testing.assert_array_equal(recorder.recording, expected)
    np.testing.assert_array_equal(recorder.recent(1.5), expected[:, -150:])
    np.testing.assert_array_equal(recorder.recent(1.5).time, recorder.recording.time[-150:])
    gaps = saved_events(path)[["onset", "offset"]].to_numpy()
    np.testing.assert_allclose(gaps, true_runs(np.isnan(expected[0])) / 100)


@pytest.mark.parametrize("method", [None, "damouras2010"])
def test_live_events_are_those_of_the_file(out, method):
    original, truth = sl.demo("wet", rate=2000)
    original = original.where((original.time < 0.5) | (original.time > 0.7))
    rec, events = record(Replay(original, **FAST), out, method=method)
    np.testing.assert_array_equal(rec, original)
    assert rec.simulated == 1
    assert sl.score(events, truth).recall >= 0.8
    pd.testing.assert_frame_equal(events, sl.detect(rec, method))
    saved = saved_events(out)
    assert list(saved.label) == ["gap"] + ["swallow"] * len(events)
    np.testing.assert_allclose(saved.peak[1:], events.peak, rtol=1e-14)


def test_a_real_file_is_replayed_sample_for_sample(piezo, out):
    original = sl.read(piezo / "dry-4.csv")
    rec, events = record(Replay(piezo / "dry-4.csv", **FAST), out)
    np.testing.assert_array_equal(rec, original)
    assert (sl.sample_rate(rec), rec.simulated) == (sl.sample_rate(original), 0)
    assert len(events) == 2
    pd.testing.assert_frame_equal(events, sl.detect(original))


def test_a_long_file_is_replayed_across_its_pieces(tmp_path, out):
    sl.write(sl.as_recording(ramp(0, 6001), rate=100), tmp_path / "long.nc")
    rec, _ = record(Replay(tmp_path / "long.nc", start=1, **FAST), out, detect=False)
    np.testing.assert_array_equal(rec, ramp(100, 6001))


def test_replay_is_never_ahead_of_its_speed():
    began = datetime.now(UTC)
    with Recorder(Replay(sl.as_recording(ramp(0, 500), rate=100), speed=10), detect=False) as x:
        x.wait()
    assert x.elapsed == 5
    assert (datetime.now(UTC) - began).total_seconds() >= 0.5


def test_the_simulated_participant_does_what_is_asked(out):
    source = Simulated(rate=2000, every=None, **FAST)
    for kind in ("cough", "swallow", "speech", "head turn"):
        source.cause(kind)
    rec, _ = record(source, out, duration=20, detect=False)
    truth = source.truth
    assert list(truth.label) == ["cough", "swallow", "speech", "head motion"]
    rest, _ = record(source, out.with_stem("rest"), duration=20, detect=False)
    changed = rec.time.values[(np.abs(rec - rest) > 1e-9).any("channel").values]
    inside = [(changed >= x.onset) & (changed <= x.offset) for x in truth.itertuples()]
    assert np.any(inside, axis=0).all()
    assert np.any(inside, axis=1).all()


def test_it_swallows_unasked_and_the_swallows_are_found(out):
    source = Simulated(rate=2000, **FAST)
    _, events = record(source, out, duration=60)
    assert len(source.truth) >= 8
    assert sl.score(events, source.truth).f > 0.9


def test_markers_are_saved_at_once_and_are_no_swallows(out):
    with Recorder(Simulated(rate=1000, every=None), out) as recorder:
        until(lambda: recorder.elapsed)
        low, at, high = recorder.elapsed, recorder.mark('=1+1, "ü"', note="5 mL"), recorder.elapsed
        (marker,) = saved_events(out).itertuples()
        with pytest.raises(ParameterError, match="cannot be called"):
            recorder.mark(" Swallow")
        with pytest.raises(RecordingError, match="still running"):
            _ = recorder.recording
    assert low - 0.002 <= at <= high
    assert (marker.label, marker.note, marker.onset) == ('=1+1, "ü"', "5 mL", at)
    assert list(recorder.markers.label) == [marker.label]
    assert recorder.events.empty
    with pytest.raises(ParameterError, match="running"):
        recorder.mark("dry")


def test_a_threshold_changes_for_what_follows(out):
    rec, _ = sl.demo("wet", rate=2000)
    whole = sl.detect(rec, "damouras2010")
    split = round((whole.peak[1] + whole.peak[2]) / 2 * 2000)

    class Changing(Scripted):
        rate = 2000

        def read(self):
            if len(self.steps) == 1:
                recorder.update(threshold=1e6)
            return super().read()

    source = Changing(rec.values[:, :split], rec.values[:, split:])
    recorder = Recorder(source, out, method="damouras2010")
    recorder.start().wait()
    assert list(recorder.events.peak) == list(whole.peak[:2])
    assert list(saved_events(out).query("label == 'settings'").note) == ["threshold=1000000.0"]
    with pytest.raises(ParameterError, match="bandwidth cannot change"):
        recorder.update(bandwidth=1)


def test_a_detector_that_fails_costs_no_sample(out, monkeypatch):
    monkeypatch.setattr(sl.OnlineDetector, "push", lambda *_: 1 / 0)
    with pytest.warns(SwallowlabWarning, match="Live detection stopped: division by zero"):
        rec, _ = record(Scripted(ramp(0, 300), ramp(300, 900)), out)
    np.testing.assert_array_equal(rec, ramp(0, 900))


def test_a_detector_that_hangs_costs_no_sample_and_no_memory(out, monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(sl.OnlineDetector, "push", lambda *_: release.wait() and sl.as_events())
    monkeypatch.setattr(_watcher, "_LONGEST", 10_000)

    class Paced(Scripted):
        def read(self):
            release.wait(0.002)
            return super().read()

    source = Paced(*(ramp(i, i + 100) for i in range(0, 9000, 100)))
    with Recorder(source, out) as recorder:
        try:
            until(lambda: source.closed)
            np.testing.assert_array_equal(sl.read(out), ramp(0, 9000))
        finally:
            release.set()
    assert "too far behind" in recorder.messages[0]


@pytest.mark.parametrize(
    ("fault", "words"),
    [(KeyError("oops"), "failed with KeyError"), (ramp(0, 9).T, r"must return the shape \(2")],
)
def test_a_faulty_source_is_closed_and_its_samples_kept(out, fault, words):
    source = Scripted(ramp(0, 5), ramp(5, 9), fault)
    with pytest.raises(DeviceError, match=words):
        record(source, out, detect=False)
    assert source.closed == 1
    np.testing.assert_array_equal(sl.read(out), ramp(0, 9))


def test_a_full_disk_leaves_whole_blocks(out, monkeypatch):
    class Small(io.FileIO):
        def write(self, data):
            if self.tell() >= 6000:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data[: 6000 - self.tell()])

    source = Scripted(*(ramp(i, i + 100) for i in range(0, 900, 100)))
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", lambda path, mode, buffering: Small(path, mode))
        with pytest.raises(FileAccessError, match=r"No space left.*first 3\.0 s are saved"):
            record(source, out, detect=False)
    assert source.closed == 1
    np.testing.assert_array_equal(sl.read(out), ramp(0, 300))


@pytest.mark.parametrize("suffix", [".tdms", ".events.csv"])
@pytest.mark.parametrize("late", [False, True])
def test_it_never_overwrites(out, suffix, late):
    recorder = Recorder(Scripted(ramp(0, 9)), out) if late else None
    out.with_suffix(suffix).write_bytes(b"mine")
    with pytest.raises(OverwriteError, match="never replaces"):
        (recorder or Recorder(Scripted(), out)).start().wait()
    assert [file.read_bytes() for file in out.parent.iterdir()] == [b"mine"]


def test_mistakes_are_named_before_the_device_starts(out):
    with pytest.raises(ParameterError, match=r"\.tdms"):
        Recorder(Scripted(), out.with_suffix(".wav"))
    with pytest.raises(MissingFileError, match="no folder"):
        Recorder(Scripted(), out.parent / "none" / "x.tdms")
    with pytest.raises(ParameterError, match="Did you mean 'threshold'"):
        Recorder(Scripted(), out, treshold=1)
    with pytest.raises(ParameterError, match="must be a Source"):
        Recorder("Dev1", out)
    with pytest.raises(RecordingError, match="Nothing was recorded"):
        record(Scripted(), out)
    assert not list(out.parent.iterdir())


def test_one_source_has_one_reader(out):
    source = Simulated(rate=100)
    with Recorder(source, detect=False), pytest.raises(DeviceError, match="Another recorder"):
        Recorder(source, out).start()


def test_the_released_files_still_open():
    rec = sl.read(RELEASED / "recorder.tdms")
    expected = ramp(0, 200)
    expected[:, 100:120] = np.nan
    np.testing.assert_array_equal(rec, expected)
    assert (sl.sample_rate(rec), list(rec.channel), rec.units) == (100, ["a", "b"], "g")
    assert (rec.notes, rec.simulated) == ("A ramp with a gap.", 1)
    events = sl.read_events(RELEASED / "recorder.events.csv")
    assert events[["onset", "offset", "label"]].to_numpy().tolist() == [
        [0.99, 0.99, "chin tuck"],
        [1.0, 1.2, "gap"],
    ]


def test_a_timeout_must_be_a_number():
    recorder = Recorder(Simulated())
    assert recorder.wait(math.inf)
    with pytest.raises(ParameterError, match="timeout"):
        recorder.wait("1")
