from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import swallowlab as sl
from swallowlab.errors import EventsError, ParameterError
from swallowlab.events import check_events
from swallowlab.review import Review


def spans(events):
    return list(zip(events.onset, events.offset, strict=True))


def test_add_move_and_delete_are_recorded(review):
    assert review.add(1, 2, "sip") == 0
    assert review.move(2, onset=10.5) == 2
    review.delete(3)
    events = review.events
    assert spans(events) == [(1, 2), (3, 4.5), (10.5, 11)]
    assert list(events.label) == ["sip", "swallow", "swallow"]
    assert list(events.peak) == [1.5, 3.75, 10.75]
    assert list(events.edits) == ["added", "", "moved"]
    assert list(events[events.edited].index) == [0, 2]
    assert spans(review.deleted) == [(15.5, 16.5)]


def test_a_move_returns_the_new_row(review):
    assert review.move(0, onset=18, offset=20) == 2


def test_split_and_merge(review):
    review.note(1, "double")
    assert review.split(1, 9.5) == 1
    assert spans(review.events)[1:3] == [(9, 9.5), (9.5, 11)]
    review.rate(1, "safe")
    review.rate(2, "unsafe")
    review.mark_uncertain(2)
    review.add(9.2, 9.4, "cough")
    merged = review.merge(1)
    event = review.events.loc[merged]
    assert (event.onset, event.offset, event.rating, event.uncertain) == (9, 11, "safe", True)
    assert event.note == "double; merged with a part rated unsafe"
    assert event.edits == "noted, split, rated, marked, merged"
    assert len(review.events) == 4


def test_a_change_that_changes_nothing_is_no_edit(review):
    review.relabel(0, "swallow")
    review.move(0, onset=3)
    review.rate(0, "")
    assert not review.can_undo
    assert not review.events.edited.any()


def test_a_new_edit_ends_redo(review):
    review.delete(0)
    review.undo()
    assert review.can_redo
    review.delete(1)
    review.redo()
    assert spans(review.events) == [(3, 4.5), (15.5, 16.5)]


@pytest.mark.parametrize(
    ("edit", "error", "message"),
    [
        (lambda r: r.add(4, 5), EventsError, "not made.*overlap"),
        (lambda r: r.move(0, offset=9.5), EventsError, "overlap"),
        (lambda r: r.merge(0, 2), EventsError, "overlap"),
        (lambda r: r.add(6, 5), EventsError, "reversed"),
        (lambda r: r.add(5000, 6000), EventsError, "milliseconds"),
        (lambda r: r.move(0, onset=-1), EventsError, "outside the recording"),
        (lambda r: r.split(0, 8), EventsError, "not inside"),
        (lambda r: r.merge(2), EventsError, "no later swallow"),
        (lambda r: r.merge(1, 1), ParameterError, "itself"),
        (lambda r: r.delete(3), ParameterError, "at most 2"),
        (lambda r: r.relabel(0, " "), ParameterError, "must be a word"),
        (lambda r: r.add(None, 2), ParameterError, "finite number"),
    ],
)
def test_a_bad_edit_is_named_and_changes_nothing(review, edit, error, message):
    before = review.events
    with pytest.raises(error, match=message):
        edit(review)
    pd.testing.assert_frame_equal(review.events, before)
    assert not review.can_undo


def test_bad_events_are_named(rec):
    with pytest.raises(EventsError, match="milliseconds"):
        Review(rec, [(3000, 4500)])
    with pytest.raises(EventsError, match="overlap"):
        Review(rec, [(3, 5), (4, 6)])


def test_no_events_and_the_last_sample(rec):
    review = Review(rec, [])
    with pytest.raises(EventsError, match="no event"):
        review.delete(0)
    review.add(19.999, 20)
    assert spans(Review(rec).events) == [(19.999, 20)]
    review.delete(0)
    again = Review(rec, [(1, 2)])
    assert again.resumed
    assert len(again.events) == 0
    assert again.events.dtypes.equals(review.events.dtypes)


def test_the_default_is_the_detected_swallows_with_their_columns():
    rec, _ = sl.demo("wet", rate=1000)
    found = sl.detect(rec)
    pd.testing.assert_frame_equal(Review(rec).events[found.columns], found)


ROWS, TIMES = st.integers(0, 3), st.floats(0, 20)
WORDS = st.sampled_from(["cough", "=1+1", "<b>", "007", "NA", 'a, "b";\nc', "глоток", "3", "True"])
EDITS = st.one_of(
    st.tuples(st.just("add"), TIMES, TIMES, WORDS),
    st.tuples(st.sampled_from(["delete", "split", "merge", "mark_uncertain"]), ROWS),
    st.tuples(st.sampled_from(["relabel", "note", "rate"]), ROWS, WORDS),
    st.tuples(st.just("rate"), ROWS, st.sampled_from([None, 2, 2.5])),
)


@settings(max_examples=10)
@given(st.lists(EDITS, min_size=3, max_size=8))
def test_any_edits_resume_undo_and_redo_exactly(rec, tmp_path_factory, edits):
    path = tmp_path_factory.mktemp("review") / "a.csv"
    review = Review(rec, [(3, 4.5), (9, 11), (15.5, 16.5)], path=path)
    first = review.events
    review.save()
    for name, *arguments in edits:
        with suppress(EventsError, ParameterError):
            getattr(review, name)(*arguments)
    last = review.events
    check_events(sl.read_events(path), rec)
    resumed = Review(rec, [], path=path)
    pd.testing.assert_frame_equal(resumed.events, last)
    pd.testing.assert_frame_equal(resumed.deleted, review.deleted)
    for step, expected in ((review.undo, first), (review.redo, last)):
        for _ in edits:
            step()
        pd.testing.assert_frame_equal(review.events, expected)
        assert spans(sl.read_events(path)) == spans(expected)


def test_a_row_read_from_a_table_of_floats_names_its_event(review):
    assert review.merge(0.0) == 0
    assert isinstance(review.relabel(0.0, "swallow"), int)
    with pytest.raises(ParameterError, match="must be text"):
        review.note(0, ["two", "notes"])
