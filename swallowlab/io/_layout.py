"""The one place that finds the table in a text: its delimiter, header and first row."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, takewhile

from ..errors import FormatError
from ._cells import DATE, MISSING, kind, number, restore, trim
from ._names import is_time_name, is_unit, split_unit

#: A line number, counted from 1, and that line's trimmed cells.
Row = tuple[int, list[str]]

SPACES = " "
_SPACED_CELL = re.compile(
    rf'"[^"]*"|(?:{DATE}) \d\d?:\d\d\S*(?: [AP]M)?|\S+(?: (?:\([^()]*\)|\[[^\[\]]*\])(?!\S))?'
)
_DECORATION = re.compile(r"\s*(?:```\w*|sep=.|\*\*\*\w+\*\*\*|[-=_*|+ ]{4,}|\x1a)[\s,;]*")
_LONGEST_CELL_LINES = 1000


@dataclass
class Layout:
    """Where a table of samples starts, and what stands above it."""

    first_line: int
    names: list[str]
    units: list[str]
    #: For each column: number, moment, text, or nothing where no value was seen.
    kinds: list[str]
    preamble: list[str]
    sample: list[list[str]]


def find_delimiter(lines: Sequence[str], name: str, decimal: str | None = None) -> str:
    """Return the character between the cells of ``lines``, which are the top of a file."""
    if lines and (declared := re.fullmatch(r'"?sep=([,;\t|])"?[\s,;]*', lines[0])):
        return declared[1]
    text = re.sub(r'"[^"]*"', "q", "\n".join(lines))
    filled = [line for line in text.split("\n") if line.strip() and not _DECORATION.fullmatch(line)]
    filled = [line for line in filled if not line.startswith("#")] or filled
    numeric = [line for line in filled if re.search(r"\d", line)]
    sample = (numeric if 2 * len(numeric) > len(filled) else filled)[-200:]

    def share(pattern: str) -> float:
        return sum(bool(re.search(pattern, line)) for line in sample) / max(1, len(sample))

    shares = {mark: share(re.escape(mark)) for mark in "\t;|"}
    # Commas are also decimal marks, so another mark wins if it is about as common.
    best = max(shares, key=shares.__getitem__)
    commas = share(",")
    if shares[best] >= 0.5 and shares[best] >= 0.75 * share(r"[^\d],|,[^\d]|\.\d+,"):
        return best
    if commas < 0.5:
        return SPACES if share(r"\d +[-+.\d]") >= 0.5 else ","
    if share(r"^\s*(?:[-+]?\d+(?:,\d+)?(?:[eE][-+]?\d+)?(?: +|$)){2,}|:\d\d[.,]\d+ +[-\d]") > 0.5:
        return SPACES
    lone = r"^\s*[-+]?\d+(?:,\d+)?(?:[eE][-+]?\d+)?\s*$"
    if all(re.search(lone, line) or "," not in line for line in filled[-200:]):
        above = list(takewhile(lambda line: not re.search(lone, line), filled))
        return ";" if _is_one_column(sample, "".join(above[-1:]), name, decimal) else ","
    return ","


def _is_one_column(lines: list[str], header: str, name: str, decimal: str | None) -> bool:
    """Say whether lines such as ``12,5`` hold one number each, or two."""
    if decimal is not None:
        return decimal == "," and "," not in header
    if any(re.search(r"-0,|,0\d|,\d+[eE]", line) for line in lines):
        return True
    if header:
        return "," not in header
    firsts, _, seconds = zip(*(line.partition(",") for line in lines), strict=True)
    # A first number that never repeats is a clock. Of many decimals, some would start with 0.
    if len(set(firsts)) == len(firsts) or len(set(seconds)) > 30:
        return False
    raise FormatError(
        f"In {name}, a line such as {lines[-1].strip()!r} may be one number with a decimal comma, "
        "or two numbers. Pass decimal=',' for one, or decimal='.' for two."
    )


def split_rows(lines: Sequence[str], delimiter: str, first_line: int = 1) -> Iterator[Row]:
    """Yield the cells of each line that is not blank. A stray quote spoils one line only."""
    index = 0
    while index < len(lines):
        line, used = lines[index], 1
        if delimiter == SPACES:
            cells = [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
        elif '"' in line:
            cells, used = _split_quoted(lines, index, delimiter)
        else:
            cells = line.split(delimiter)
        if trim(line) and not _DECORATION.fullmatch(line):
            yield first_line + index, [trim(cell) for cell in cells]
        index += used


def _split_quoted(lines: Sequence[str], index: int, delimiter: str) -> tuple[list[str], int]:
    following = (lines[i] + "\n" for i in range(index, len(lines)))
    reader = csv.reader(
        islice(following, _LONGEST_CELL_LINES),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=True,
    )
    try:
        return next(reader), reader.line_num
    except csv.Error:
        return [re.sub(r'^\s*"(.*)"\s*$', r"\1", cell) for cell in lines[index].split(delimiter)], 1


def is_comment(cells: list[str]) -> bool:
    return bool(cells) and re.match(r"(?:#(?![A-Z/0]+[!?]|N/A|#)|%|//)", cells[0]) is not None


def find_layout(rows: Sequence[Row], name: str, delimiter: str | None = None) -> Layout:
    """Find the table of samples among the first ``rows`` of a file."""
    rows = [row for row in rows if any(row[1])]
    shapes = [() if is_comment(cells) else _shape(cells) for _, cells in rows]
    weights: Counter[tuple[tuple[int, str], ...]] = Counter()
    for position, shape in enumerate(shapes):
        # Later rows count for more, so that a long preamble does not outvote a short table.
        weights[shape] += len(shape) * (len(rows) + position)
    if not any(weights.values()):
        state = "holds no rows of numbers" if rows else "is empty"
        raise FormatError(f"{name} {state}. Check that it is the recording, and was saved whole.")
    usual = weights.most_common(1)[0][0]
    columns = [column for column, _ in usual]

    def is_wordy(position: int) -> bool:
        cells = rows[position][1]
        named = [cells[c] for c in columns if c < len(cells) and cells[c].lower() not in MISSING]
        return not shapes[position] and (2 * len(named) >= len(columns) or is_units_row(cells))

    matches = [position for position, shape in enumerate(shapes) if shape == usual]
    # A line of numbers just above a header belongs to the preamble.
    first = next(
        (p for p in matches if len(columns) == 1 or not any(
            is_wordy(q) and not is_comment(rows[q][1]) for q in range(p, min(p + 3, len(rows) - 2))
        )),
        matches[0],
    )  # fmt: skip
    first, header = _top_of_table(rows, first, columns, [is_wordy(p) for p in range(first)])
    sample = [cells for _, cells in rows[first:] if not is_comment(cells)]
    width = Counter(map(len, sample)).most_common(1)[0][0]
    names, units, top = _header(rows, header, first)
    split = len(names) > 1 and not is_comment(rows[top][1])
    split = split and width in (2 * len(names), 2 * len(names) - 1)
    if delimiter == "," and split and columns[-1] == width - 1 and "." not in "".join(sample[0]):
        raise FormatError(
            f"{name} names {len(names)} columns, but line {rows[first][0]} has {width}. If commas "
            "are both its decimal mark and its separator, export it again with semicolons."
        )
    if len(names) == columns[-1] > 1 and sample[0][0] == "1":
        names, units = ["", *names], ["", *units]  # R leaves its row numbers unnamed.
    elif len(names) <= columns[-1] or (delimiter == SPACES and len(names) != width):
        names, units, top = [], [], first
    width = max(width, len(names))
    padding = [""] * (width - len(names))
    names, units, kinds = names + padding, units + padding, []
    for c in range(width):
        cells = [row[c] for row in sample if c < len(row) and row[c]]
        if unit := _unit_in_cells(cells):
            units[c] = unit
        kinds.append("number" if unit else _column_kind(cells))
    preamble = ["\t".join(cells) for _, cells in rows[:top]]
    return Layout(rows[first][0], names, units, kinds, preamble, sample)


def _shape(cells: list[str]) -> tuple[tuple[int, str], ...]:
    kinds = enumerate(map(kind, cells))
    return tuple((column, found) for column, found in kinds if found in ("number", "moment"))


def _top_of_table(
    rows: Sequence[Row], first: int, columns: list[int], wordy: list[bool]
) -> tuple[int, int | None]:
    """Return the first row of samples, which may have faults, and the lowest row of the header."""
    cells = rows[first][1]
    below = rows[min(first + 1, len(rows) - 1)][1]
    if first == 0 and cells == [str(i) for i in range(len(cells))] and "." in "".join(below):
        return 1, None  # pandas numbers the columns that have no names.
    top = first
    while top and not wordy[top - 1] and not is_comment(rows[top - 1][1]):
        above = rows[top - 1][1]
        if len(above) == len(cells) and is_time_name(above[columns[0]]):
            return top, top - 1
        if top == 1 and above == ["", *(str(i) for i in range(len(cells) - 1))]:
            return top, None
        if not any(c < len(above) and (kind(above[c]) != "text" or above[c].lower() in MISSING)
                   for c in columns):  # fmt: skip
            break
        top -= 1
    headers = [p for p in range(top) if wordy[p]]
    plain = [p for p in headers if not is_comment(rows[p][1])]
    if plain and all(is_comment(rows[p][1]) for p in range(plain[-1] + 1, top)):
        return top, plain[-1]
    # With no header above them, rows with words in them are the preamble.
    while top < first and any(
        kind(cell) == "text" and cell.lower() not in MISSING for cell in rows[top][1]
    ):
        top += 1
    return top, top - 1 if top and wordy[top - 1] else None


def _header(
    rows: Sequence[Row], lowest: int | None, first: int
) -> tuple[list[str], list[str], int]:
    """Return the names, the units, and the row at which the header starts."""
    if lowest is None:
        return [], [], first
    cells = _uncommented(rows[lowest][1])
    above = _uncommented(rows[lowest - 1][1]) if lowest else []
    if is_units_row(cells) and sum(map(bool, above)) >= sum(map(bool, cells)):
        units = [cell.strip("()[] -") for cell in cells] + [""] * len(above)
        return [restore(cell) for cell in above], units[: len(above)], lowest - 1
    if len(cells) == 1 and re.search(r"[:=]\s*\d", cells[0]):
        return [], [], first
    pairs = [split_unit(restore(cell)) for cell in cells]
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs], lowest


def is_units_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    units = [
        c for c in filled if is_unit(c) or re.fullmatch(r"\(.*\)|\[.*\]|-|units?|[hms:.f]{5,}", c)
    ]
    if {"t", "time"} & {cell.lower() for cell in filled}:
        return False
    return 2 * len(units) >= len(filled) > 0 and all(number(cell) is None for cell in filled)


def _uncommented(cells: list[str]) -> list[str]:
    if not is_comment(cells) or cells[:2] == ["#", ""]:
        return cells
    lead = cells[0].lstrip("#%/ ")
    return [lead, *cells[1:]] if lead else cells[1:]


def _unit_in_cells(cells: list[str]) -> str:
    """Return the unit of a column whose cells read like ``2 ms``."""
    found = [re.fullmatch(r"[-+]?[\d.,]+ ?(\D.*)", cell) for cell in cells[:20]]
    units = {each[1] if each and is_unit(each[1]) else "" for each in found}
    return units.pop() if len(units) == 1 else ""


def _column_kind(cells: list[str]) -> str:
    kinds = Counter(kind(cell) for cell in cells if cell.lower() not in MISSING - {"nan"})
    return max(("number", "moment", "text"), key=kinds.__getitem__) if kinds else ""
