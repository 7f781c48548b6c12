import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import swallowlab as sl
from swallowlab._files import atomic_write
from swallowlab.errors import EventsError, ParameterError, RecordingError
from swallowlab.events import check_events


@given(rate=st.sampled_from([100, 1922.7, 10_000, 44_100]), first=st.integers(0, 4000))
def test_a_crop_keeps_its_clock_and_its_rate(rate, first):
    crop = sl.as_recording(np.zeros(5000), rate=rate).isel(time=slice(first, None))
    assert sl.sample_rate(crop) == rate
    assert float(crop["time"][0]) == first / rate
    assert sl.sample_rate(crop[:, ::10]) == pytest.approx(rate / 10, rel=1e-12)


def test_either_orientation_gives_channels_first():
    values = np.arange(200).reshape(100, 2)
    for given_values in (values, values.T, pd.DataFrame(values, columns=["AP", "SI"])):
        rec = sl.as_recording(given_values, rate=10, channels=["AP", "SI"])
        assert rec.dims == ("channel", "time")
        assert list(rec.sel(channel="SI", time=slice(1, 1.25))) == [21, 23, 25]


@pytest.mark.parametrize("dropped", [1, 2500, 4998])
def test_a_dropped_sample_is_noticed(dropped):
    with pytest.raises(RecordingError, match="evenly spaced"):
        sl.sample_rate(sl.as_recording(np.zeros(5000), rate=100).drop_isel(time=dropped))


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        ([1, 2], {}, "rate is missing"),
        ([1, 2], {"rate": -1}, "above 0"),
        ([], {"rate": 1}, "empty"),
        (["a"], {"rate": 1}, "real numbers"),
        (np.zeros((2, 9)), {"rate": 1, "channels": ["AP"]}, "hold 2 channels"),
        (np.zeros((2, 9)), {"rate": 1, "channels": ["AP", "AP"]}, "repeats"),
    ],
)
def test_bad_values_are_named(values, options, words):
    with pytest.raises((RecordingError, ParameterError), match=words):
        sl.as_recording(values, **options)


def test_events_are_sorted_and_completed_and_the_input_is_left_alone():
    given_events = pd.DataFrame({"note": ["b", "a"], "onset": [3, 1], "offset": [5, 2]})
    assert sl.as_events(given_events).to_dict("list") == {
        "onset": [1, 3],
        "offset": [2, 5],
        "peak": [1.5, 4],
        "label": ["swallow"] * 2,
        "note": ["a", "b"],
    }
    assert list(given_events.columns) == ["note", "onset", "offset"]
    assert list(sl.as_events().columns) == ["onset", "offset", "peak", "label"]


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ([(4500, 5600)], "milliseconds"),
        ([(45_000, 56_000)], r"like samples \(divide by 10000\)"),
        ([(20, 21)], "belong to this recording"),
        ({"start": [1], "end": [2]}, "'onset' and 'offset'"),
    ],
)
def test_events_that_do_not_fit_are_named(events, words):
    with pytest.raises(EventsError, match=words):
        check_events(events, sl.as_recording(np.zeros(100_000), rate=10_000))


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "kept.txt"
    path.write_bytes(b"old")
    with (
        pytest.raises(sl.SwallowlabError, match="disk"),
        atomic_write(path, overwrite=True) as draft,
    ):
        draft.write_bytes(b"half")
        raise OSError(28, "No space left on device")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]
