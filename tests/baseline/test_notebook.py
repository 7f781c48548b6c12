import nbformat
from nbclient import NotebookClient

from tests.support import ROOT


def test_the_baseline_notebook_runs_on_a_real_rest_recording(piezo, tmp_path):
    notebook = nbformat.read(ROOT / "notebooks" / "07-baseline.ipynb", as_version=4)
    (opener,) = (cell for cell in notebook.cells if "OpenRecording()" in cell.source)
    opener.source = opener.source.replace("()", f"({str(piezo / 'rest-1.csv')!r})")
    report = "print(round(mine.result.rate), mine.result.sizes['channel'], mine.messages)"
    notebook.cells.append(nbformat.v4.new_code_cell(report))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert notebook.cells[-1].outputs[0].text == "1924 1 []\n"
