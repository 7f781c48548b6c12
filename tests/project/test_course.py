import re

import nbformat
import pytest
from nbclient import NotebookClient

from tests.browser.lab import chromium
from tests.project.course import LESSONS, NOTEBOOKS, cells, foreign_warnings, with_answers


def markdown(path):
    return "\n".join(cell.source for cell in cells(path) if cell.cell_type == "markdown")


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_each_lesson_has_the_shape_of_the_course(path):
    number, text = LESSONS.index(path) + 1, markdown(path)
    opening = rf"# {number}\. .+\n\n\*\*Question\.\*\* .+\n\n\*\*Time\.\*\* About (\d+) minutes\."
    minutes = re.match(opening + r"\n\n\[Start page\]\(00-start.ipynb\)", text)[1]
    assert re.search(rf"\]\({path.name}\) \|.*\| {minutes} \|", markdown(NOTEBOOKS[0]))
    assert text.index("**Look for:**") < text.index("## Exercises") < text.index("## Your own file")
    assert text.count("<summary>Answer</summary>") >= 2
    if path != LESSONS[-1]:
        title = markdown(LESSONS[number]).partition("\n")[0].removeprefix("# ")
        assert text.endswith(f"Next: [{title}]({LESSONS[number].name})")
    code = [cell for cell in cells(path) if cell.cell_type == "code"]
    assert any("sl.widgets.OpenRecording(" in cell.source for cell in code)
    assert not any(cell.outputs or cell.execution_count for cell in code)


# With Chromium, tests/browser/test_course.py runs every lesson in this way, and looks at it too.
@pytest.mark.parametrize("path", LESSONS[:1] if chromium() else LESSONS, ids=lambda path: path.stem)
def test_each_lesson_runs_and_its_answers_are_right(path, tmp_path):
    code = [nbformat.v4.new_code_cell(source) for source in with_answers(path)]
    notebook = nbformat.v4.new_notebook(cells=code)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert not foreign_warnings(output for cell in notebook.cells for output in cell.outputs)
    assert "swallowlab-note error" not in str(notebook.metadata.get("widgets"))
