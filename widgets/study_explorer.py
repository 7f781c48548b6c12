"""A study's measures by group, with the way back from a point to its recording."""

import tempfile
from pathlib import Path
from typing import Any

import ipywidgets as w
import numpy as np
import pandas as pd
import traitlets

from swallowlab.errors import ParameterError
from swallowlab.events import COLUMNS
from swallowlab.io import read_events
from swallowlab.plots import style
from swallowlab.plots.study import agreement, axis_name, placed_points, plot_points
from swallowlab.study import (
    Results,
    Study,
    bland_altman,
    compare,
    describe,
    published_figures,
    simulate,
)
from swallowlab.study._groups import in_order, paper_task
from swallowlab.study.published import CAVEAT

from . import _html
from ._chart import Chart
from ._controls import dropdown, row
from ._tool import Report, Tool, call, close_all
from .event_editor import EventEditor

_UNITS = {
    "participant": "participant",
    "swallow, mixed model": "mixed",
    "swallow, pooled": "pooled",
}
_MOST_GROUPS = 20
#: How near a click must be to a point, as a share of the plot's width and height.
_REACH = 0.05
_RECORDING_TAB = 2


class StudyExplorer(Tool):
    """Show a measure by group, with its test and the published figures.

    A click on a point opens its recording in the editor, and *Update* takes the edits in.

    Parameters
    ----------
    results
        Of :meth:`swallowlab.study.Study.run`. A study is run with the default settings. The
        default is a small simulated study in a temporary folder.
    measure, by, task, unit
        As for :func:`swallowlab.study.compare`. The default measure is the study's first.

    Attributes
    ----------
    file
        The recording that is open in :attr:`editor`, or None.
    editor
        The :class:`EventEditor` of that recording, or None.
    """

    measure = traitlets.Unicode()
    by = traitlets.Unicode()
    task = traitlets.Unicode(None, allow_none=True)
    unit = traitlets.Unicode()
    file = traitlets.Unicode(None, allow_none=True)

    def __init__(
        self,
        results: Results | Study | None = None,
        *,
        measure: str | None = None,
        by: str = "task",
        task: str | None = None,
        unit: str = "participant",
    ) -> None:
        super().__init__("Study")
        self.editor: EventEditor | None = None
        self._scratch = tempfile.TemporaryDirectory() if results is None else None
        if self._scratch:
            results = _demo(Path(self._scratch.name))
        elif isinstance(results, Study):
            results = results.run()
        if not isinstance(results, Results):
            raise ParameterError(
                f"Expected a study or its results, but got a {type(results).__name__}. "
                "Make them with sl.study.Study(folder).run()."
            )
        self._results, self._points = results, pd.DataFrame(columns=["x", "value"])
        self.measure = measure or next(iter(results.measures), "")
        self.by, self.task, self.unit = by, task, unit
        self._chart, self._pairs = Chart(height=300), Chart(height=300)
        self._chart.on_tap(self._guarded(self._tapped))
        self._table, self._test, self._bias, self._holder = w.HTML(), w.HTML(), w.HTML(), w.VBox()
        self._chart.layout.flex = "1 1 460px"
        self._assemble([self._controls()], [self._lay_out()])
        self._when(("measure", "by", "task", "unit"), self._compute)
        self._when("file", self._open)
        self._take(results)
        self.wait()

    @property
    def results(self) -> Results:
        """The study's results, as of the last *Update*."""
        self._settled("update")
        return self._results

    @property
    def summary(self) -> pd.DataFrame:
        """The table shown: that of :func:`swallowlab.study.describe`."""
        self._settled("analysis")
        return self._summary

    @property
    def result(self) -> pd.DataFrame:
        """The test shown: that of :func:`swallowlab.study.compare`."""
        self._settled("analysis")
        return self._result

    def update(self) -> None:
        """Run the study again, so that edits count. Only what changed is computed."""
        study, settings = self._results.study, self._results.settings
        self._run(
            "update", "Updating", lambda report: study.run(settings, progress=report), self._take
        )

    def close(self) -> None:
        super().close()
        if scratch := getattr(self, "_scratch", None):
            scratch.cleanup()

    def _controls(self) -> w.Box:
        results = self._results
        tasks = {"all": None} | {f"{x} ": x for x in in_order(results.recordings["task"])}
        groupings = {axis_name(name): name for name in _groupings(results, self.by)}
        self._measures = dropdown(self, "measure", "Measure", help="What to compare", options=[])
        self._measures.field.layout.max_width = "260px"
        unit = "What counts as one observation. Pooled swallows give p-values that are too small."
        return row(
            self._measures,
            dropdown(self, "by", "By", help="Groups, or a number to regress on", options=groupings),
            dropdown(self, "task", "Task", help="The one task to keep", options=tasks),
            dropdown(self, "unit", "Unit", help=unit, options=_UNITS),
            self._button("Update", self.update, icon="refresh", help="Take in your edits"),
        )

    def _lay_out(self) -> w.Tab:
        files = {"none": None} | {name: name for name in self._results.recordings["file"]}
        chooser = dropdown(self, "file", "Recording", help="The file to review", options=files)
        key = {"observation": style.DERIVED, "quartiles": style.SKY, "median": style.ORANGE}
        hint = _html.quiet("Click a point to open its recording.")
        legend = w.HTML(f"{_html.key(key | {'published': style.PUBLISHED})} {hint}")
        pages = [
            w.VBox([row(self._chart, self._table), legend, self._test]),
            w.VBox([self._pairs, self._bias]),
            w.VBox([chooser, self._holder]),
        ]
        self._tabs = w.Tab(pages, titles=["Distributions", "Agreement", "Recording"])
        return self._tabs

    def _take(self, results: Results) -> None:
        self._results = results
        table = results.recordings
        facts = f"{len(table)} recordings, {table['source'].eq('reviewed').sum()} reviewed"
        failed = f", {len(results.failed)} failed" if results.failed else ""
        self._describe(text=facts + failed, simulated=results.simulated)
        self._measures.set_options(list(results.measures))
        self._compute()

    def _compute(self) -> None:
        results, measure, by = self._results, self.measure, self.by
        task, unit = self.task, self.unit

        def analyse(_report: Report) -> dict[str, Any]:
            points = placed_points(results, measure, by, task, unit)
            grouping = None if points["group"].dtype.kind in "fiu" else by
            matches = results.matches
            matches = matches if task is None else matches[matches["task"] == task]
            matches.attrs["simulated"] = results.simulated
            return {
                "points": points,
                "summary": describe(results, measure, grouping, task=task, unit=unit),
                "test": compare(results, measure, by, task=task, unit=unit),
                "matches": matches,
            }

        def show(found: dict[str, Any]) -> None:
            self._points, self._summary = found["points"], found["summary"]
            self._result = found["test"]
            self._chart.show(plot_points(self._points, measure, by, task), rebuild=True)
            self._table.value = _beside_published(self._summary, measure, by, task)
            self._test.value = _html.note(_verdict(self._result.iloc[0]))
            self._show_agreement(found["matches"], unit)
            arguments = ["results", repr(measure), repr(by)]
            self.code = call("sl.study.compare", *arguments, task=task, unit=unit)

        self._run("analysis", "Testing", analyse, show)

    def _show_agreement(self, matches: pd.DataFrame, unit: str) -> None:
        self._pairs.layout.display = None if len(matches) > 1 else "none"
        text = "This needs reviewed or labelled swallows. Review a recording, and click Update."
        if len(matches) > 1:
            self._pairs.show(agreement(matches, unit=unit))
            text = (
                "{swallows:.0f} swallows. Bias {bias:.2f} s (95 % interval {low:.2f} to "
                "{high:.2f}). Limits of agreement {lower_limit:.2f} and {upper_limit:.2f} s."
            ).format(**bland_altman(matches, unit=unit))
        self._bias.value = _html.note(text)

    def _tapped(self, x: float, y: float) -> None:
        points = self._points[["x", "value"]].to_numpy(float)
        if not len(points):
            return
        spans = np.ptp(points, axis=0)
        distance = np.hypot(*((points - (x, y)) / np.where(spans > 0, spans, 1)).T)
        if distance.min() <= _REACH:
            files = self._points["files"].iloc[int(distance.argmin())]
            self.file, self._tabs.selected_index = files[0], _RECORDING_TAB
            if len(files) > 1:
                self._say(f"That point is the mean of {', '.join(files)}. The first is open.")

    def _open(self) -> None:
        file, results = self.file, self._results
        self._drop("file")
        if self.editor:
            close_all(self.editor)
        self.editor, self._holder.children = None, []
        if file is None:
            return
        study, path = results.study, results.study.reviewed_path(file)

        def load(_report: Report) -> tuple[Any, pd.DataFrame]:
            review, events = study._reviews(file).to_use(), results.events
            detected = events.loc[events["file"] == file, list(COLUMNS)]
            return study.read(file, results.settings), read_events(review) if review else detected

        def show(loaded: tuple[Any, pd.DataFrame]) -> None:
            self.editor = EventEditor(*loaded, path=path)
            self._holder.children, self._tabs.selected_index = [self.editor], _RECORDING_TAB

        self._run("file", "Opening", load, show)


def _demo(folder: Path) -> Results:
    study = simulate(folder, participants=12, effects=2, swallows=3, rate=500)
    return study.run(workers=1, progress=False)


def _groupings(results: Results, chosen: str) -> list[str]:
    """Return the user's columns that are numbers, or that hold a few groups."""
    table = results.recordings
    own = table.columns[table.columns.get_loc("reviewed_sha256") + 1 :]
    counts = table[["participant", *own, "source"]].nunique()
    useful = [
        name
        for name, count in counts.items()
        if count > 1 and (count <= _MOST_GROUPS or table[name].dtype.kind in "fiu")
    ]
    return list(dict.fromkeys(["task", *useful, chosen]))


def _beside_published(summary: pd.DataFrame, measure: str, by: str, task: str | None) -> str:
    paper = published_figures(measure, by, task=task).reindex(map(paper_task, summary.index))
    table = summary[["n", "mean", "sd", "median"]].rename_axis(None)
    if paper["source"].isna().all():
        return _html.table(table)
    pairs = paper[["mean", "spread"]].to_numpy(float)
    table = table.assign(published=["" if np.isnan(x) else f"{x:g} ± {y:g}" for x, y in pairs])
    source = _html.quiet(f"{paper['source'].dropna().iloc[0]}. {CAVEAT}")
    return f'{_html.table(table)}<div style="max-width:380px;margin-top:8px">{source}</div>'


def _verdict(test: pd.Series) -> str:
    if np.isnan(test["p"]):
        return f"Not tested. {test['note']}"
    return (
        "{test}, n = {n}: p = {p:.2g}, not corrected for the other tests that you try.\n"
        "{estimated}: {estimate:.3g} (95 % interval {low:.3g} to {high:.3g}); "
        "{effect_size} = {effect:.2f}. {note}"
    ).format(**test)
