import ipywidgets as w
import numpy as np
import pytest

import swallowlab as sl
from swallowlab.errors import ParameterError, RecordingError
from swallowlab.plots import style
from tests.browser.baseline_tools import at_both_ends, open_tab, run_code, unusual
from tests.browser.lab import count, wait_until

SWITCHES = ("remove_hum", "remove_voice", "whiten", "resample", "remove_head_motion", "bandpass")
ALL_ON = dict.fromkeys(SWITCHES, True)


@pytest.fixture(scope="module")
def rec():
    return sl.demo("patient", rate=2000)[0].sel(time=slice(2, 12))


def test_the_copied_code_and_the_steps_give_the_tools_result(rec):
    given = sl.preprocessing.fit_ar(sl.demo("table-top", rate=2000)[0], max_order=5)
    for model in (None, given):
        tool = sl.widgets.PreprocessingExplorer(rec, model=model, **ALL_ON)
        tool.method, tool.max_order, tool.spacing, tool.high = "sure", 7, 2, 100
        result = tool.result
        assert len(tool.steps) == 7
        assert run_code(tool, rec)["clean"].identical(result)
        assert sl.preprocessing.apply(rec, tool.steps).identical(result)
        tool.close()


def test_only_the_changed_step_and_those_after_it_run_again(rec, monkeypatch):
    tool = sl.widgets.PreprocessingExplorer(rec, remove_hum=True, remove_voice=True)
    tool.level = 5
    tool.wait()
    ran, apply = [], sl.preprocessing.apply
    monkeypatch.setattr(
        sl.preprocessing, "apply", lambda x, steps: ran.append(steps[0]["step"]) or apply(x, steps)
    )
    tool.level, tool.channel = 4, "SI"
    assert tool.result.identical(apply(rec, tool.steps))
    assert ran == ["denoise"]


def test_a_long_recording_previews_the_visible_span_and_then_does_it_all(monkeypatch):
    long = sl.as_recording(np.random.default_rng(0).normal(size=2_000_000), rate=10_000)
    tool = sl.widgets.PreprocessingExplorer(long, denoise=False, model="sejdic2010")
    tool.wait()
    sizes, apply = [], sl.preprocessing.apply
    monkeypatch.setattr(
        sl.preprocessing, "apply", lambda x, *a, **k: sizes.append(x.size) or apply(x, *a, **k)
    )
    tool._timeline.view = (50, 52)
    tool.bandpass = True
    assert tool.result.size == long.size
    assert sizes == [80_001, long.size]
    assert not tool.messages


@pytest.mark.parametrize("kind", ["piezo", "phone", "damaged"])
def test_every_control_works_at_both_ends(kind, piezo):
    tool = sl.widgets.PreprocessingExplorer(unusual(kind, piezo), **ALL_ON)
    if kind == "damaged":
        with pytest.raises(RecordingError, match="flat"):
            _ = tool.result
        tool.whiten = False
    for _ in at_both_ends(tool, w.Dropdown, w.IntSlider, w.FloatSlider):
        assert tool.result.isel(channel=0).notnull().any()


def test_a_fault_shows_in_words_and_clears(rec):
    tool = sl.widgets.PreprocessingExplorer(rec, model="sejdic2010", whiten=True)
    assert "10000 Hz" in tool.messages[0]
    tool.whiten = False
    assert tool.result.shape == rec.shape
    assert not tool.messages
    with pytest.raises(ParameterError, match="Did you mean 'whiten'"):
        sl.widgets.PreprocessingExplorer(rec, whitten=True)


def test_in_the_browser_a_switch_repaints_what_was_removed(notebook):
    nb = notebook("import swallowlab as sl\nt = sl.widgets.PreprocessingExplorer(denoise=False); t")
    tool = nb.tool()
    plots = tool.locator(".swallowlab-canvas:visible")
    assert count(plots.first, style.DERIVED) > 1000
    flat = count(plots.first, style.RED)
    tool.locator(".swallowlab-remove_voice input").click()
    wait_until(lambda: count(plots.first, style.RED) > flat + 1500, "the voice shows as removed")
    nb.slide("voice_threshold", 0.7)
    nb.until("'threshold=0.7' in t.result.history")

    open_tab(nb, "Frequency")
    assert min(count(plots.first, colour) for colour in (style.DERIVED, style.RED)) > 300
    open_tab(nb, "Model")
    assert [count(plot, style.ORANGE) > 100 for plot in plots.all()] == [True] * 3
