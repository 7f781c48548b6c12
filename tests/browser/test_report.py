import swallowlab as sl
from swallowlab.plots import style
from tests.browser.lab import count, shaded
from tests.study.small import HERE, write_small


def test_reports_open_offline_and_fit_a_printed_page(lab, tmp_path):
    results = sl.study.Study(write_small(tmp_path / "study")).run(**HERE)
    # A4 less its margins is 680 pixels wide.
    context = lab.browser.new_context(offline=True, viewport={"width": 680, "height": 960})
    page, requests, messages = context.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: messages.append(message.text))
    page.emulate_media(media="print")
    subjects = {"study.html": results, "one.html": sl.demo("wet", rate=1000)[0]}
    for name, subject in subjects.items():
        page.goto(sl.report.write(subject, tmp_path / name).as_uri())
        signal = page.get_by_role("img", name="The signal").first
        assert count(signal, style.BLUE, within=70) > 100
        assert shaded(signal, style.GREEN) > 300
        assert page.evaluate("document.documentElement.scrollWidth") <= 680
    context.close()
    assert (requests, messages) == ([(tmp_path / name).as_uri() for name in subjects], [])
