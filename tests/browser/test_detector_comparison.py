from playwright.sync_api import expect

from swallowlab.plots import style
from tests.browser.lab import count, wait_until


def test_methods_switch_and_the_rule_recolours_them(notebook):
    nb = notebook(
        "import swallowlab as sl\nt = sl.widgets.DetectorComparison(methods=['damouras2010']); t"
    )
    tool = nb.tool()
    canvas = tool.locator(".swallowlab-canvas")

    def false():
        return count(canvas, style.FALSE, within=8)

    assert count(canvas, style.label_colour("swallow"), within=8) > 500
    assert false() < 50
    tool.get_by_label("lee2008").check()
    expect(tool.locator("table")).to_contain_text("lee2008")
    head_motions = wait_until(lambda: false() > 500 and false(), "false events are drawn")
    tool.locator(".swallowlab-rule select").select_option(label="90 % covered")
    wait_until(lambda: false() > head_motions + 200, "the stricter rule fails more events")
    nb.slide("tolerance", 1)
    nb.until("t.tolerance == 1 and not t.messages")
