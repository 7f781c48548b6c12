from playwright.sync_api import expect

from swallowlab.plots import style
from tests.browser.lab import count, pixels, shaded, wait_until


def test_the_tour_shows_and_saves_the_two_swallows_of_a_readers_file(notebook, piezo):
    tour = notebook(name="01-tour.ipynb")
    tour.run_all()
    path = tour.tool(2).locator(".swallowlab-path input")
    path.fill(str(piezo / "dry-4.csv"))
    path.press("Enter")
    tour.until("opener.recording.sizes['channel'] == 1")
    tour.page.locator(".jp-CodeCell .cm-content").last.click()
    tour.command("notebook:run-cell")
    tuner = tour.tool(3)
    expect(tuner).to_contain_text("2 swallows")
    expect(tuner).not_to_contain_text("Simulated")
    columns = (
        abs(pixels(tour.tool(3).locator(".swallowlab-canvas")) - [0, 158, 115]).max(2) < 9
    ).any(0)
    assert (columns[1:] & ~columns[:-1]).sum() == 2
    tuner.get_by_role("button", name="Save swallows").click()
    expect(tuner).to_contain_text("Saved the swallows")
    assert (
        tour.python("print(sl.read_events('results/swallows.csv').peak.round().tolist())")
        == "[5.0, 10.0]"
    )
    tuner.get_by_role("button", name="Save swallows").click()
    expect(tuner).to_contain_text("tick Replace")


def test_the_tuner_answers_its_controls_and_survives_a_reload_and_a_restart(notebook):
    page = notebook(
        "import swallowlab as sl\nt = sl.widgets.ThresholdTuner(method='damouras2010'); t"
    )
    canvas, chart = page.tool().locator(".swallowlab-canvas").all()
    assert shaded(canvas, style.GREEN) > 1000 and count(canvas, style.DERIVED) > 1000

    page.drag(page.point(canvas, 10, row=1), page.point(canvas, 25, row=1))
    page.until("abs(t._view.timeline.view[1] - 25) < 0.3")
    middle = float(page.python("print(t.events.peak[t.events.peak > 11].min())"))
    page.python(f"t._view.timeline.view = ({middle}, 25)")

    def shaded_columns():
        return (abs(pixels(canvas) - [199, 234, 224]).max(axis=2) < 4).sum(axis=0) > 20

    def axis():
        return round(page.point(canvas, middle, row=1)[0] - canvas.bounding_box()["x"])

    wait_until(lambda: axis() < 110 and shaded_columns()[axis() + 4], "a swallow meets the axis")
    assert not shaded_columns()[: axis() - 1].any(), "it spills over the axis"
    page.slide("threshold", 6.5)
    expect(page.tool()).to_contain_text("5 missed")
    wait_until(lambda: shaded(canvas, style.GREEN) < 100, "the swallows are gone")
    assert canvas.evaluate("el => el.bokeh.doc.roots()[0].children[0][0].x_range.end") < 26

    page.page.mouse.click(*page.point(chart, 2, -3))
    page.until("abs(t.threshold - 2) < 0.3 and abs(t.curvature + 3) < 0.8 and t.score.tp == 5")

    page.command("apputils:change-theme", theme="JupyterLab Dark")
    wait_until(lambda: pixels(page.tool()).mean() < 70, "the plots are dark")
    page.command("apputils:change-theme", theme="JupyterLab Light")
    page.reload()
    wait_until(lambda: shaded(page.tool(), style.GREEN) > 1000, "the swallows are back")
    page.restart()
    page.run_all()
    page.tool().locator(".swallowlab-method select").select_option("adaptive")
    expect(page.tool()).to_contain_text("Merge gap")
    wait_until(lambda: count(canvas, style.YELLOW, within=10) > 200, "the coughs show")


def test_the_k_explorer_takes_k_star_and_four_tools_save_small(notebook):
    names = ["KExplorer", "ThresholdTuner", "SignalViewer", "DetectorComparison"]
    page = notebook(
        "import swallowlab as sl", *(f"{n[0]} = sl.widgets.{n}(); {n[0]}" for n in names)
    )
    canvas = page.tool().locator(".swallowlab-canvas").first
    before = pixels(canvas)
    assert count(canvas, style.DERIVED) > 1000
    page.tool().get_by_role("button", name="Take k*").click()
    page.until("K.k == round(K.optimal_k)")
    wait_until(lambda: (pixels(canvas) != before).any(axis=2).sum() > 1000, "the curves move")
    page.command("docmanager:save")
    saved = max(
        page.folder.glob("test-*.ipynb"), key=lambda path: path.stat().st_mtime
    ).read_bytes()
    assert saved.count(b"widget-view") == 4 and len(saved) < 1_000_000
