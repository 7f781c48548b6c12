import pandas as pd
import pytest
from playwright.sync_api import expect

import swallowlab as sl
from swallowlab.plots import style
from tests.browser.lab import count, shaded, wait_until


def test_edits_to_a_real_recording_outlive_the_kernel(notebook, piezo):
    nb = notebook(
        "import swallowlab as sl\n"
        f"rec = sl.read({str(piezo / 'dry-4.csv')!r})\n"
        "t = sl.widgets.EventEditor(rec, sl.detect(rec, 'lee2008'), path='dry-4.reviewed.csv'); t"
    )
    tool = nb.tool()
    canvas = tool.locator(".swallowlab-canvas")
    found = sl.detect(sl.read(piezo / "dry-4.csv"), "lee2008")
    assert len(found) == 2
    green = style.label_colour("swallow")
    before = shaded(canvas, green)
    assert before > 1000
    assert count(canvas, "#00224e") > 5000, "the spectrogram is blank"

    def at(time):
        return nb.point(canvas, time, row=1)

    def press(name):
        tool.get_by_role("button", name=name, exact=False).first.click()

    nb.drag(at(1), at(2.5))
    expect(tool).to_contain_text("Event 1 of 3")
    nb.drag(at(found.offset[0]), at(7.5))
    expect(tool).to_contain_text("Event 2 of 3 moved")
    nb.page.mouse.click(*at(found.peak[1]))
    expect(tool).to_contain_text("Event 3 of 3")
    press("Delete")
    expect(tool).to_contain_text("1 deleted")
    press("Undo")
    expect(tool).to_contain_text("Event 2 of 3")

    tool.locator(".swallowlab-event-rating select").select_option(label="unsafe")
    expect(tool).to_contain_text("moved, rated")
    tool.locator(".swallowlab-event-note input").fill("typed, then left")
    press("Previous")
    expect(tool).to_contain_text("Event 1 of 3")
    expect(tool.locator(".swallowlab-event-note input")).to_have_value("")
    tool.locator(".swallowlab-event-word input").fill("<i>sip")
    tool.locator(".swallowlab-event-word input").press("Enter")
    expect(tool.locator(".swallowlab-event-label option:checked")).to_have_text("<i>sip")
    press("Play")
    audio = tool.locator("audio")
    wait_until(lambda: audio.evaluate("a => a.currentTime > 0"), "the sound plays")
    assert audio.evaluate("a => a.duration") == pytest.approx(1.7, abs=0.06)

    nb.restart()
    nb.run_all()
    tool = nb.tool()
    expect(tool).to_contain_text("Resumed from the file. 2 edited (*), 0 deleted.")
    wait_until(lambda: shaded(canvas, green) > 1.2 * before, "the longer swallow is shaded")
    events = sl.read_events(nb.folder / "dry-4.reviewed.csv")
    assert list(events.onset) == pytest.approx([1, *found.onset], abs=0.03)
    assert list(events.offset) == pytest.approx([2.5, 7.5, found.offset[1]], abs=0.03)
    assert list(events.label) == ["<i>sip", "swallow", "swallow"]
    assert list(events.edited) == [True, True, False]
    assert (events.rating[1], events.note[1]) == ("unsafe", "typed, then left")
    assert pd.isna(events.rating[0])
    assert nb.python("print(t.events.offset.tolist())") == str(events.offset.tolist())
