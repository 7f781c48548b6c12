import ipywidgets as w
import pytest
from playwright.sync_api import expect

import swallowlab as sl
from swallowlab.errors import ParameterError, RecordingError
from swallowlab.plots import style
from tests.browser.baseline_tools import at_both_ends, open_tab, run_code, unusual
from tests.browser.lab import count, pixels, wait_until


@pytest.fixture(scope="module")
def rec():
    return sl.demo("breath-hold", rate=2000)[0]


def test_the_copied_code_gives_the_tools_results(rec):
    model = sl.preprocessing.fit_ar(sl.demo("table-top", rate=2000)[0], max_order=5)
    tool = sl.widgets.BaselineExplorer(rec, model=model, clean=True)
    tool.shortest, tool.window = 10, 0.25
    result, test = tool.result, tool.stationarity
    names = run_code(tool, rec)
    assert names["result"].identical(result)
    assert names["stationarity"].identical(test)
    assert result.identical(sl.baseline.sejdic2010(rec, model))


@pytest.mark.parametrize("kind", ["piezo", "phone", "damaged"])
def test_every_control_works_at_both_ends(kind, piezo):
    tool = sl.widgets.BaselineExplorer(unusual(kind, piezo), clean=kind != "phone")
    for _ in at_both_ends(tool, w.Dropdown, w.IntSlider, w.FloatSlider):
        assert 0 <= tool.result["regularity"][-1] <= 1
        assert tool.stationarity["verdict"][-1] != "not tested"
        assert bool(tool.messages) == (kind == "damaged")


def test_settings_that_cannot_be_show_in_words_and_clear(rec):
    tool = sl.widgets.BaselineExplorer(rec)
    tool.window, tool.longest, tool.shortest = 5, 3, 4
    with pytest.raises(RecordingError, match="too short"):
        _ = tool.stationarity
    with pytest.raises(ParameterError, match="longer than"):
        _ = tool.result
    assert len(tool.messages) == 2
    tool.window, tool.shortest = 1, 2
    assert tool.result["length"].values.tolist() == [2, 3]
    assert not tool.messages


def test_in_the_browser_each_page_is_drawn_and_follows_its_controls(notebook):
    nb = notebook("import swallowlab as sl\nt = sl.widgets.BaselineExplorer(); t")
    tool = nb.tool()
    plots = tool.locator(".swallowlab-canvas:visible")
    for title in ("Spectrum", "Patterns", "Stationarity"):
        open_tab(nb, title)
        assert [count(plot, style.ORANGE) > 150 for plot in plots.all()] == [True, True]

    before = pixels(plots.last)
    nb.slide("window", 2)
    expect(tool.locator("td:visible", has_text="30").first).to_be_visible()
    nb.until("t.stationarity['segments'][0] == 30")
    wait_until(lambda: (pixels(plots.last) != before).sum() > 3000, "the segments are redrawn")

    open_tab(nb, "Beside the paper")
    tool.locator(".swallowlab-condition select").select_option("breath-hold")
    expect(tool.get_by_text("30.9 ± 22.1")).to_be_visible()
