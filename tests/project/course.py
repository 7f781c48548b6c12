import re

import nbformat

from tests.support import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
LESSONS = NOTEBOOKS[1:]


def cells(path):
    return nbformat.read(path, as_version=4).cells


def with_answers(path):
    """Return the code cells, each exercise followed by its folded answer and a check of that."""
    code, asked = [], None
    for cell in cells(path):
        if cell.cell_type == "code":
            code.append(cell.source)
            asked = re.search(r'check\("[\w.-]+", answer\)', cell.source)
        elif asked:
            answer = re.search(r"<details>.*?```python\n(.*?)```", cell.source, re.DOTALL)
            assert answer, f"{asked[0]} has no folded answer"
            wrong = asked[0].replace("answer", "-12345.678")
            code.append(f"{answer[1]}\nassert {asked[0]}.correct\nassert not {wrong}.correct")
            asked = None
    return code


def foreign_warnings(outputs):
    """Return the kinds of warning, other than ours, that these outputs show."""
    text = "".join("".join(each["text"]) for each in outputs if each.get("name") == "stderr")
    return set(re.findall(r"\w*Warning|WARNING", text)) - {"SwallowlabWarning"}
