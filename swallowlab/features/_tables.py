"""Checks of a feature table, and of what goes with its rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import _checks
from ..errors import ParameterError


def as_table(table: Any, *beside: Any) -> pd.DataFrame:
    """Return features as a DataFrame with rows, and with a different name for each column.

    A plain array has no index to be out of step with, so it takes that of a Series ``beside`` it.
    """
    if not isinstance(table, pd.DataFrame):
        try:
            dimensions = np.ndim(table)
        except ValueError as error:
            raise ParameterError(
                "The rows of the table differ in length. Give each the same features."
            ) from error
        if dimensions != 2:
            raise ParameterError(
                "Expected a table with a row a swallow and a column a feature, but got a "
                f"{type(table).__name__}. Make one with extract_features(rec, events)."
            )
        table = pd.DataFrame(table)
        for given in beside:
            if isinstance(given, pd.Series | pd.DataFrame) and len(given) == len(table):
                table = table.set_axis(given.index)
                break
    if table.empty:
        raise ParameterError("The table of features is empty. Check that there are events.")
    if table.columns.has_duplicates:
        repeated = table.columns[table.columns.duplicated()][0]
        raise ParameterError(f"Two columns are named {repeated!r}. Drop or rename one.")
    return table


def check_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table as finite floats."""
    table = as_table(table).infer_objects()
    words = [name for name, dtype in table.dtypes.items() if dtype.kind not in "fiub"]
    if words:
        raise ParameterError(
            f"Features must be numbers, but these columns are not: {_checks.listing(words)}. "
            f"Leave them out: table.drop(columns={words})."
        )
    table = table.astype(np.float64)
    check_finite(table.to_numpy(), list(table.columns))
    return table


def features_only(table: pd.DataFrame, *beside: Any) -> pd.DataFrame:
    """Return the table as finite floats, less any column that one of ``beside`` names or is.

    A table that holds its own answers would score perfectly.
    """
    held = [given for given in beside if isinstance(given, str)]
    for given in beside:
        if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
            given = given.iloc[:, 0]
        named = isinstance(given, pd.Series) and given.name in table
        if named and table[given.name].tolist() == given.tolist():
            held.append(given.name)
    return check_numbers(table.drop(columns=held))


def check_finite(values: NDArray[Any], names: Sequence[Any]) -> None:
    """Refuse features that are NaN or infinite."""
    wrong = ~np.isfinite(values)
    if wrong.any():
        columns = [name for name, bad in zip(names, wrong.any(axis=0), strict=True) if bad]
        rows = np.flatnonzero(wrong.any(axis=1))
        raise ParameterError(
            f"Features are NaN or infinite in {rows.size} of {len(values)} rows, first in row "
            f"{rows[0] + 1}, in the columns {_checks.listing(columns[:6])}. A flat channel or a "
            "gap gives NaN. Drop those columns, or those rows with their labels."
        )


def one_a_row(name: str, given: Any, table: pd.DataFrame) -> NDArray[Any]:
    """Return one value for each row of ``table``, from a sequence or from a column's name."""
    if isinstance(given, str):
        if given not in table:
            raise ParameterError(
                f"{name}={given!r}, but the table has no such column. Pass the values "
                f"themselves, as in {name}=events[{given!r}]."
            )
        given = table[given]
    if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        given = given.iloc[:, 0]
    values = np.asarray(given, dtype=object)
    if values.shape[1:] == (1,):
        values = values[:, 0]
    if values.ndim != 1:
        raise ParameterError(
            f"{name} must be a list or a column, with one entry for each row of the table, but it "
            f"is a {type(given).__name__} of shape {values.shape}."
        )
    if len(values) != len(table):
        raise ParameterError(
            f"The table has {len(table)} rows, but there are {len(values)} {name}. Give one for "
            "each row, and drop the same rows from both."
        )
    if isinstance(given, pd.Series) and not _in_step(given.index, table.index):
        raise ParameterError(
            f"The {name} are out of step with the table: their index differs, as after sorting or "
            f"filtering only one of them. Match them with {name}.loc[table.index], or pass "
            f"{name}.to_numpy() if the order is right."
        )
    missing = [i for i, x in enumerate(values) if pd.isna(x) or not str(x).strip()]
    if missing:
        raise ParameterError(
            f"{len(missing)} of the {name} are missing, first in row {missing[0] + 1}. "
            "Fill them in, or drop those rows."
        )
    return values


def _in_step(first: pd.Index, second: pd.Index) -> bool:
    # pd.concat repeats an index unless told to number the rows anew, and either keeps the order.
    counted = pd.RangeIndex(len(first))
    return (
        first.equals(second)
        or (first.equals(counted) and not _could_be_row_numbers(second))
        or (second.equals(counted) and not _could_be_row_numbers(first))
    )


def _could_be_row_numbers(index: pd.Index) -> bool:
    return index.is_unique and index.dtype.kind in "iu"


def tidy_label(label: Any) -> Any:
    """Return text without its case and padding, and a whole number as an int."""
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, float) and label.is_integer():
        return int(label)
    return label.strip().casefold() if isinstance(label, str) else label


def tidy_labels(labels: NDArray[Any]) -> NDArray[Any]:
    """Return tidy labels of one type: text, if any is text."""
    tidy = [tidy_label(label) for label in labels]
    if any(isinstance(label, str) for label in tidy):
        return np.array([str(label).casefold() for label in tidy], dtype=object)
    return np.array(tidy)
