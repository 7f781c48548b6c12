import json
import re

import numpy as np
from playwright.sync_api import expect

import swallowlab as sl
from swallowlab.plots import style
from tests.acquisition.standin import StandIn
from tests.browser.lab import count, shaded, wait_until


def press(tool, name):
    tool.get_by_role("button", name=re.compile(rf"^\W*{name}$")).click()


def test_swallows_from_an_ni_device_appear_and_are_saved(notebook, piezo):
    played = sl.read(piezo / "dry-4.csv")
    # The device plays the file over and over, so that swallows are in view however late we look.
    sent = np.tile(played.values, 60)
    with StandIn(sent, speed=2) as server:
        options = f"server={server.address!r}, channels='ai0', rate=1923, window=60"
        nb = notebook(
            f"import swallowlab as sl\nlive = sl.widgets.LiveAcquisition({options})\nlive"
        )
        tool = nb.tool()
        canvas, status = tool.locator(".swallowlab-canvas"), tool.locator(".swallowlab-status")
        expect(tool.locator(".swallowlab-device select")).to_have_value("Dev1 (USB-6210)")
        assert shaded(canvas, style.GREEN) == 0
        press(tool, "Record")
        expect(status).to_contain_text("Recording")
        press(tool, "dry")
        assert nb.python("print(live.recorder.running)") == "True"
        expect(status).to_contain_text(re.compile(r"· ([2-9]|\d\d+) swallows"))
        wait_until(lambda: shaded(canvas, style.GREEN) > 2000, "the swallows are shaded")
        assert count(canvas, style.BLUE) > 1000
        assert count(canvas, style.THRESHOLD) > 200
        press(tool, "Stop")
        expect(status).to_contain_text("Saved")
        assert not server.tasks
    file = nb.python("print(live.saved)")
    saved = sl.read(file)
    np.testing.assert_array_equal(saved, sent[:, : server.sent])
    found = sl.detect(saved)
    live = json.loads(nb.python("print(live.events[['onset', 'offset', 'peak']].values.tolist())"))
    np.testing.assert_allclose(live, found[["onset", "offset", "peak"]], rtol=0, atol=1e-9)
    expect(status).to_contain_text(f"{len(found)} swallows")
    truth = sl.read_events(piezo / "labels.csv").query("file == 'dry-4.csv'")
    assert sl.score(found, truth).recall == 1
    assert "dry" in list(sl.read_events(file.replace(".tdms", ".events.csv")).label)


def test_the_simulated_participant_answers_the_buttons(notebook):
    cell = "live = sl.widgets.LiveAcquisition(kind='simulated', unasked=False, window=60)\nlive"
    nb = notebook(f"import swallowlab as sl\n{cell}")
    tool = nb.tool()
    status = tool.locator(".swallowlab-status")
    press(tool, "Preview")
    expect(status).to_contain_text("0 swallows")
    expect(tool).to_contain_text("Simulated data")
    press(tool, "Swallow")
    expect(status).to_contain_text("1 swallow")
    nb.slide("threshold", 5)
    nb.until("live.recorder.settings['threshold'] == 5")
    line = "el => el.bokeh.doc.roots()[0].children[2][0].renderers.at(-1).data_source.data.y[0]"
    wait_until(lambda: tool.locator(".swallowlab-canvas").evaluate(line) == 5, "the line moves")
    nb.python("old = live")
    nb.run_all()
    assert nb.python("print(old is live, old.recorder.running)") == "False False"
