"""Excel workbooks. Each sheet that holds a table of samples is a recording."""

from contextlib import ExitStack
from itertools import chain, islice
from pathlib import Path

from ...errors import FormatError
from .._body import Body
from .._columns import table_sources
from .._layout import find_layout
from .._names import stated_rate
from .._source import Options, Source
from .._workbook import open_sheets

#: Beside a sheet of samples, one with fewer rows of numbers than this holds notes.
_FEW_ROWS = 16


def find(path: Path, options: Options, stack: ExitStack) -> list[Source]:
    sheets = open_sheets(path, stack)
    heads = {title: list(islice(rows, 600)) for title, rows in sheets.items()}
    layouts, errors = {}, []
    for title, head in heads.items():
        try:
            layouts[title] = find_layout(head, path.name)
        except FormatError as error:
            errors.append(error)
    if not layouts:
        raise errors[0] if errors else FormatError(f"{path.name} has no sheet.")
    enough = min(_FEW_ROWS, max(len(layout.sample) for layout in layouts.values()))
    layouts = {title: layout for title, layout in layouts.items() if len(layout.sample) >= enough}
    notes = ["\t".join(row[1]) for title in heads if title not in layouts for row in heads[title]]
    sources, errors = [], []
    for title, layout in layouts.items():
        body = Body(layout, path.name, None, options)
        body.add_rows(
            row for row in chain(heads[title], sheets[title]) if row[0] >= layout.first_line
        )
        rate = stated_rate([*layout.preamble, *notes])
        try:
            name = title if len(layouts) > 1 else path.name
            sources += table_sources(name, body.columns(), options, rate=rate, place=body.place)
        except FormatError as error:
            errors.append(error)
    if not sources:
        raise errors[0]
    return sources
