import pandas as pd
import pytest

import swallowlab as sl
from swallowlab.detection import compare
from swallowlab.errors import Cancelled, EventsError, ParameterError, RecordingError
from tests.segmentation.signals import METHODS, bursts


def test_every_method_takes_part_with_the_events_of_detect():
    rec, truth = sl.demo("chin-tuck", rate=1000)
    result = compare(rec, truth)
    assert list(result.summary.index) == list(sl.detection.methods())
    for method, row in result.summary.iterrows():
        events = sl.detect(rec, method)
        pd.testing.assert_frame_equal(result.events[method][0], events)
        expected = sl.score(events, truth)
        assert (row.events, row.f, row.onset_error) == (
            len(events),
            expected.f,
            expected.onset_error,
        )
        assert row.seconds > 0
    assert "Simulated" in repr(result)
    assert "Simulated" in result._repr_html_()


def test_counts_pool_over_the_recordings_that_have_truth():
    rec, truth = bursts()
    recordings = {"all": rec, "some": rec, "none": rec, "unmarked": rec}
    result = compare(recordings, {"all": truth, "some": truth[:1], "none": []}, methods="lee2008")
    row = result.summary.loc["lee2008"]
    assert (row.events, row.tp, row.fp, row.fn) == (12, 4, 5, 0)
    assert row.precision == 4 / 9
    assert result.by_recording.loc["lee2008"].tp.fillna(-1).tolist() == [3, 1, 0, -1]
    assert "Simulated" not in repr(result)


def test_lists_settings_and_rules():
    rec, truth = bursts()
    methods = {"<b>deaf": {"method": "lee2008", "threshold": 50}, "lee2008": {"window": 2}}
    result = compare([rec, rec], [truth, truth], methods=methods, rule="iou", overlap=0.9)
    assert result.summary.events.tolist() == [0, 6]
    assert result.summary.tp.tolist() == [0, 0]
    assert "<b>" not in result._repr_html_()


def test_without_truth_there_are_counts_and_times():
    assert list(compare(bursts()[0], methods=METHODS).summary) == ["events", "seconds"]


def test_a_warning_comes_once():
    rec, _ = bursts()
    rec[1] = 0
    with pytest.warns(sl.SwallowlabWarning, match="flat") as caught:
        compare([rec, rec], methods=METHODS)
    assert len(caught) == 1


def test_progress_can_cancel():
    def stop(done, total):
        if done == 2:
            raise Cancelled

    with pytest.raises(Cancelled):
        compare(bursts()[0], methods=METHODS, progress=stop)


@pytest.mark.parametrize(
    ("truth", "message"),
    [
        ([(3000, 4500), (9000, 11_000)], "milliseconds"),
        ([(30_000, 45_000), (90_000, 110_000)], r"samples \(divide by 10000\)"),
        ([(3, 5), (4, 6)], "overlap"),
        ([(5, 3)], "reversed"),
        ([(25, 26)], "outside the recording"),
    ],
)
def test_bad_truth_is_named(truth, message):
    with pytest.raises(EventsError, match=message):
        compare(bursts(rate=10_000)[0], truth, methods=METHODS)


def test_bad_arguments_are_named():
    rec, truth = bursts()
    with pytest.raises(ParameterError, match="Did you mean 'lee2008'"):
        compare(rec, methods=["lee2009"])
    with pytest.raises(ParameterError, match="list of 2 tables"):
        compare([rec, rec], truth)
    with pytest.raises(ParameterError, match="no recording has that name"):
        compare({"a": rec}, {"b": truth})
    with pytest.raises(ParameterError, match="no recording"):
        compare([])
    with pytest.raises(RecordingError, match="got a ndarray"):
        compare(rec.values)
    with pytest.raises(RecordingError, match=r"lee2008 on recording 'stub'.*too short"):
        compare({"whole": rec, "stub": rec[:, :100]}, methods=["lee2008"])
