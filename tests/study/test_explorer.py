import pandas as pd
import pytest

import swallowlab as sl
from swallowlab.errors import ParameterError
from tests.study.small import FEATURES, HERE


@pytest.fixture
def tool(folder):
    opened = sl.widgets.StudyExplorer(sl.study.Study(folder).run(FEATURES, **HERE))
    yield opened
    opened.close()


def test_every_choice_shows_what_its_code_gives(tool):
    choices = [("by", "age"), ("unit", "mixed"), ("by", "bmi_class"), ("task", "wet")]
    choices += [("unit", "pooled"), ("measure", "AP_mean"), ("measure", "swallows"), ("by", "task")]
    for name, value in choices:
        setattr(tool, name, value)
        shown = tool.result
        pd.testing.assert_frame_equal(shown, eval(tool.code, {"sl": sl, "results": tool.results}))
        assert tool.messages == []
    assert "Not tested" in tool._test.value


def test_a_wrong_choice_is_said_in_the_tool(tool):
    tool.by = "gendre"
    with pytest.raises(ParameterError):
        _ = tool.summary
    assert "Did you mean 'gender'" in tool.messages[0]


def test_a_click_opens_the_recording_and_an_edit_counts_after_update(tool, folder):
    point = tool._points.iloc[3]
    tool._tapped(point["x"], point["value"] + 50)
    assert tool.file is None
    tool._tapped(point["x"], point["value"])
    tool.wait()
    assert tool.editor.path == (folder / point["files"][0]).with_suffix(".reviewed.csv")
    assert not tool.editor.path.exists()
    before = len(tool.results.events)
    tool.editor._delete()
    tool._results.study.run(FEATURES, **HERE)  # Spares the test a worker's start.
    tool.update()
    assert len(tool.results.events) == before - 1


def test_it_opens_on_a_demo_that_it_clears_away():
    tool = sl.widgets.StudyExplorer()
    assert tool.summary.index.tolist() == ["dry", "wet", "chin-tuck"]
    assert "Simulated data" in tool._heading.value
    assert "3.7 ± 1.4" in tool._table.value
    tool.close()
    assert not tool.results.study.folder.exists()
