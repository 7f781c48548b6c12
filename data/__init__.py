"""The demo catalogue, a small simulated sample, and the papers' published tables."""

from pathlib import Path

import pandas as pd

from swallowlab import _checks

__all__ = ["published", "sample_path"]

FOLDER = Path(__file__).parent


def sample_path(*, events: bool = False) -> Path:
    """Return the path of a short simulated CSV recording, or of its true events."""
    return FOLDER / ("simulated-sample.events.csv" if events else "simulated-sample.csv")


def published(name: str) -> pd.DataFrame:
    """Return a table from one of the papers, such as ``"sejdic2009-table2"``.

    ``attrs["source"]`` cites it. The figures describe the authors' participants and sensor,
    and are not diagnostic limits.
    """
    files = {file.stem: file for file in sorted(FOLDER.glob("published/*.csv"))}
    file = files[_checks.choice("name", name, files)]
    lines = file.read_text(encoding="utf-8").splitlines()
    notes = [line.removeprefix("#").strip() for line in lines if line.startswith("#")]
    table = pd.read_csv(file, skiprows=len(notes), encoding="utf-8")
    table.attrs["source"] = " ".join(notes)
    return table
