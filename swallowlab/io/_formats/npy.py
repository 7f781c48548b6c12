"""NumPy's NPY and NPZ. Arrays of Python objects are pickles, and are never loaded."""

import math
import zipfile
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from ...errors import FormatError
from .._columns import Column, table_sources
from .._limits import check_size
from .._source import Options, Source, warn_cut_off
from .._variables import Variable, variable_sources

_PICKLE = "Python objects, which are never unpickled"


def find(path: Path, options: Options, stack: ExitStack) -> list[Source]:
    with path.open("rb") as file:
        single = file.read(2) != b"PK"
    if single:
        return _single(path, options)
    archive = stack.enter_context(zipfile.ZipFile(path))
    members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    return variable_sources([_member(archive, m, path.name) for m in members], path.name, options)


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    old = npy.read_magic(file) == (1, 0)
    return npy.read_array_header_1_0(file) if old else npy.read_array_header_2_0(file)


def _single(path: Path, options: Options) -> list[Source]:
    with path.open("rb") as file:
        shape, fortran, dtype = _header(file)
        offset = file.tell()
    if dtype.hasobject:
        raise FormatError(f"{path.name} holds {_PICKLE}. Save the samples as an array of numbers.")
    held = (path.stat().st_size - offset) // max(1, dtype.itemsize)
    if held < math.prod(shape):
        shape = _whole_part(shape, fortran, held, path.name)
        warn_cut_off(path.name)
    if not math.prod(shape):
        raise FormatError(f"{path.name} is empty: it has no sample.")
    array = np.memmap(path, dtype, "r", offset, shape, "F" if fortran else "C")
    if dtype.names and len(shape) == 1:
        check_size(path.name, len(dtype.names), shape[0], "Save it as a plain array.")
        fields = [key for key in dtype.names if dtype[key].kind in "fiu"]
        return table_sources(
            path.name, [Column(key, np.array(array[key])) for key in fields], options
        )
    load = (lambda: _Stored(array)) if dtype.kind in "fiub" else None
    return variable_sources([Variable(path.name, "", shape, dtype.name, load)], path.name, options)


class _Stored:
    """Parts of a mapped array, and the whole by one plain read, which is quicker."""

    def __init__(self, mapped: Any) -> None:
        self._mapped = mapped

    def __getitem__(self, key: tuple[slice, ...]) -> Any:
        part = self._mapped[key]
        if part.shape != self._mapped.shape:
            return part
        values = np.fromfile(
            self._mapped.filename, part.dtype, part.size, offset=self._mapped.offset
        )
        return values.reshape(part.shape, order="C" if part.flags.c_contiguous else "F")


def _whole_part(shape: tuple[int, ...], fortran: bool, held: int, name: str) -> tuple[int, ...]:
    """Return the shape of the samples that a cut file holds for every channel."""
    sides = shape[::-1] if fortran else shape
    if sides[0] == 1 and len(sides) == 2:
        sides = (1, held)
    elif sides[0] == max(sides):
        sides = (held // math.prod(sides[1:]), *sides[1:])
    else:
        raise FormatError(
            f"{name} is cut off, and stores its channels one after another, so the last are lost. "
            "Copy it again."
        )
    return sides[::-1] if fortran else sides


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> Variable:
    with archive.open(member) as file:
        shape, _, dtype = _header(file)
    key = member.filename.removesuffix(".npy")
    if dtype.hasobject:
        return Variable("", key, shape, _PICKLE)
    if math.prod(shape) * dtype.itemsize > member.file_size:
        raise FormatError(f"In {name}, {key} claims more values than it holds. Save it again.")

    @cache
    def load() -> Any:
        check_size(
            name, 1, math.prod(shape), "Save it as NPY, of which start= and stop= read a part."
        )
        with archive.open(member) as file:
            return npy.read_array(file, allow_pickle=False)

    if dtype.kind in "US" and member.file_size < 1_000_000:
        return Variable("", key, shape, "text", texts=tuple(map(str, load().astype(str).ravel())))
    # np.savez calls an array that was given no name arr_0.
    scope, key = (key, "") if key.startswith("arr_") else ("", key)
    return Variable(scope, key, shape, dtype.name, load if dtype.kind in "fiub" else None)
