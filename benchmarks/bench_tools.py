"""How long the tools take to repaint, in JupyterLab in headless Chromium at 1280 x 720.

The page sets a control's trait in the kernel, and the clock runs until the last of its changes
is painted. Each figure is a median. The recordings are simulated, two channels at 10 kHz,
and are in view from end to end, with their truth.
"""

import statistics
import tempfile
from collections.abc import Iterator, Sequence

from tests.browser.lab import Notebook, chromium, running_lab

from .harness import Figure

_SET_UP = """
import swallowlab as sl
data = {n: sl.simulate("wet", seed=2, duration=n) for n in (15, 1800)}
"""
_TIME = """async (code) => {
  const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
  let painted = null;
  const watch = new MutationObserver(() => (painted = performance.now()));
  const changes = {subtree: true, childList: true, attributeFilter: ["data-painted"]};
  watch.observe(document.querySelector(".swallowlab-tool"), changes);
  const began = performance.now();
  const reply = await kernel.requestExecute({code, store_history: false}).done;
  if (reply.content.status != "ok") throw Error(reply.content.evalue);
  await new Promise((resolve) => setTimeout(resolve, 400));
  watch.disconnect();
  return painted && (painted - began) / 1000;
}"""
_TUNER = "ThresholdTuner(rec, truth=truth)"
#: The tool, its control, and the values that it goes between.
_CONTROLS = [
    (_TUNER, "threshold", (2.5, 3.0, 6.5)),
    ("ThresholdTuner(rec, truth=truth, method='damouras2010')", "threshold", (1.5, 3.0, 4.5)),
    ("ThresholdTuner(rec, truth=truth, method='sejdic2009')", "threshold", (0.1, 0.3, 0.6)),
    ("KExplorer(rec, truth)", "normalise", (True, False)),
    ("DetectorComparison(rec, truth)", "tolerance", (0.0, 0.5)),
    ("EventEditor(rec, truth)", "selected", (0, 1)),
    ("PreprocessingExplorer(rec)", "channel", ("SI", "AP")),
    ("BaselineExplorer(rec)", "statistic", ("mean", "variance")),
]


def _median(notebook: Notebook, codes: Sequence[str]) -> float:
    times = []
    for step in range(11):
        times.append(notebook.page.evaluate(_TIME, f"{codes[step % len(codes)]}; t.wait()"))
    return statistics.median(times[2:])


def _show(notebook: Notebook, tool: str, seconds: int) -> None:
    notebook.python(f"rec, truth = data[{seconds}]; t = sl.widgets.{tool}; t.wait()")
    notebook.python("old = box.children; box.children = [t]; [each.close() for each in old]")
    notebook.page.wait_for_timeout(1000)
    notebook.tool()


def run() -> Iterator[Figure]:
    if not chromium():
        print("There is no Chromium on PATH, so the tools were not timed.")
        return
    with tempfile.TemporaryDirectory() as folder, running_lab(folder) as lab:
        notebook = lab.open(_SET_UP, "import ipywidgets; box = ipywidgets.VBox(); box")
        for tool, control, values in _CONTROLS:
            times = []
            for seconds in (15, 1800):
                _show(notebook, tool, seconds)
                times.append(_median(notebook, [f"t.{control} = {value!r}" for value in values]))
            short, long = times
            detail = f"{1000 * long:.0f} ms against {1000 * short:.0f} ms"
            name = (
                tool.replace("rec, truth=truth", "").replace("(, ", "(").replace("rec, truth", "")
            )
            yield Figure(f"{name}.{control}: 30 min over 15 s", long / short, None, 1.5, detail)
            if tool == _TUNER:
                zooms = []
                for start in range(100, 1000, 100):
                    notebook.page.evaluate(_TIME, "t._view.timeline.view = (0, 1800)")
                    code = f"t._view.timeline.view = ({start}, {start + 1})"
                    zooms.append(notebook.page.evaluate(_TIME, code))
                zoom = statistics.median(zooms)
                name = "zoom from 30 min to 1 s, over a threshold move"
                yield Figure(name, zoom / long, at_most=2, detail=f"{1000 * zoom:.0f} ms")
        notebook.close()
        names = ("KExplorer", "ThresholdTuner", "DetectorComparison", "EventEditor")
        notebook = lab.open("import swallowlab as sl", *(f"sl.widgets.{name}()" for name in names))
        notebook.tool(3)
        notebook.command("docmanager:save")
        size = max(path.stat().st_size for path in lab.folder.glob("test-*.ipynb"))
        yield Figure("a saved notebook with four tools: MB", size / 1e6, at_most=1)
        notebook.close()
