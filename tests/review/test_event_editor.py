import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile

import swallowlab as sl
from tests.segmentation.signals import bursts


@pytest.fixture
def editor(rec):
    tool = sl.widgets.EventEditor(rec, [(3, 4.5), (9, 11), (15.5, 16.5)], path="a.csv")
    yield tool
    tool.close()


def drag(editor, start, stop):
    editor._plots._handlers["drag"](row=1, start=start, stop=stop, pixel=0.02)


def press(editor, *names):
    for name in names:
        editor._buttons[name].click()


def saved(editor):
    return sl.read_events(editor.path)[["onset", "offset"]].values.tolist()


def test_drags_clicks_and_buttons_reach_the_file(editor):
    drag(editor, 25, 19)
    drag(editor, 10.95, 12)
    drag(editor, 1, 1.01)
    assert saved(editor) == [[3, 4.5], [9, 12], [15.5, 16.5], [19, 20]]
    editor._plots._handlers["tap"](row=1, x=4.0, y=0)
    press(editor, "Split", "Next", "Merge", "Next", "Delete", "Undo", "Redo")
    assert saved(editor) == [[3, 4], [4, 12], [19, 20]]
    assert not editor.messages
    names = {"sl": sl}
    exec(editor.code, names)
    assert list(names["events"].edits) == list(editor.events.edits)


def test_the_form_edits_the_selected_event_alone(editor):
    editor.selected = 1
    typed = {"word": "<b>sip", "rating": "5", "uncertain": True, "note": "wet", "onset": 8.5}
    for name, value in typed.items():
        editor._form._fields[name].value = value
    press(editor, "Next", "Previous")
    columns = ["label", "rating", "uncertain", "note", "onset"]
    assert editor.events.loc[1, columns].tolist() == ["<b>sip", 5, True, "wet", 8.5]
    assert list(editor.events.edited) == [False, True, False]
    assert editor._form._fields["rating"].value == "5"


def test_a_refused_edit_says_why_and_the_form_goes_back(editor):
    editor._form._fields["offset"].value = 10
    assert "overlap" in editor.messages[0]
    assert editor._form._fields["offset"].value == 4.5
    editor.new_label = "cough"
    drag(editor, 4, 6)
    assert (editor.messages, len(editor.events)) == ([], 4)
    editor.selected = 9
    assert "at most 3" in editor.messages[0]


def test_play_sounds_the_selection(editor):
    editor.selected, editor.speed = 1, 2
    editor._play()
    assert soundfile.info(io.BytesIO(editor._player.children[0].value)).duration == pytest.approx(
        1.1
    )


def test_a_file_that_cannot_be_written_loses_nothing(rec):
    Path("taken").write_bytes(b"")
    editor = sl.widgets.EventEditor(rec, [], path="taken/a.csv")
    drag(editor, 1, 2)
    assert "not saved yet" in editor.messages[0]
    assert "NOT SAVED" in editor._status.value
    editor._destination = "b.csv"
    assert (saved(editor), editor.messages) == ([[1, 2]], [])
    press(editor, "Next", "Delete", "Next", "Previous", "Undo")
    assert (saved(editor), editor.messages) == ([[1, 2]], [])


def test_stepping_through_a_long_recording_at_a_phones_rate():
    rec, truth = bursts([(100, 102), (598, 600)], seconds=600, rate=100, channels=3, start=50)
    rec[:, 20_000:21_000] = np.nan
    editor = sl.widgets.EventEditor(rec, truth)
    assert editor._plots.view == (136, 166)
    press(editor, "Next")
    assert editor._plots.view == (620, 650)
    editor.channel, editor.highest = "ch3", 10
    editor._plots.view = (252, 252.001)
    assert (editor.messages, editor.selected) == ([], 1)


def test_it_opens_on_a_demo():
    editor = sl.widgets.EventEditor()
    names = {"sl": sl, "rec": editor.recording}
    exec(editor.code, names)
    pd.testing.assert_frame_equal(names["events"], editor.events)
    assert editor.path.name.startswith("simulated-")
