"""What the tests of the baseline and preprocessing tools share."""

import numpy as np

import swallowlab as sl


def run_code(tool, rec):
    names = {"sl": sl, "rec": rec}
    exec(tool.code, names)
    return names


def unusual(kind, piezo):
    if kind == "piezo":
        return sl.read(piezo / "rest-1.csv")
    values = np.random.default_rng(0).normal(size=(3, 1200)) + np.array([[0], [1], [9.8]])
    if kind == "damaged":
        values[0, 300:320], values[1] = np.nan, 0
    return sl.as_recording(values, rate=100, channels=["x", "$$y$$", "<z>"], start=40)


def at_both_ends(widget, *kinds):
    """Put each control of these kinds at one end and at the other, and yield after each."""
    if isinstance(widget, kinds):
        field = "index" if hasattr(widget, "options") else "value"
        before = getattr(widget, field)
        for end in (0, len(widget.options) - 1) if field == "index" else (widget.min, widget.max):
            setattr(widget, field, end)
            yield
        setattr(widget, field, before)
    for child in getattr(widget, "children", ()):
        yield from at_both_ends(child, *kinds)


def open_tab(nb, title):
    nb.tool().locator(".lm-TabBar-tab", has_text=title).click()
    nb.tool()
