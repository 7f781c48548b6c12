"""Finding the recordings among the named arrays of a MATLAB or NumPy file."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import FormatError
from ._columns import PROBE, Column, is_ramp, set_clock, spare_columns, table_sources
from ._limits import MAX_CHANNELS, check_size
from ._names import LABEL_WORDS, is_named, is_rate_name, is_time_name, vocabulary
from ._source import Options, Source, take

#: Among several variables, a shorter one is a parameter and no recording.
_FEWEST_SAMPLES = 32
_NAMES = vocabulary("channel channels chan ch name names label labels columns")
_UNITS = vocabulary("unit units")


@dataclass(eq=False)
class Variable:
    """``scope`` is the struct or cell that holds it. ``array`` loads it, if it is real numbers."""

    scope: str
    name: str
    shape: tuple[int, ...]
    kind: str
    array: Callable[[], Any] | None = None
    texts: tuple[str, ...] = ()

    @property
    def path(self) -> str:
        return f"{self.scope}.{self.name}" if self.scope and self.name else self.scope or self.name

    @property
    def sides(self) -> list[int]:
        return [side for side in self.shape if side != 1]

    def part(self, first: int, last: int) -> NDArray[Any]:
        """Return a span of the longest axis, as (channel, time)."""
        assert self.array is not None
        if not self.shape:
            return np.reshape(self.array()[()], (1, 1))
        # Of two equal sides, the second is the time.
        axis = max(reversed(range(len(self.shape))), key=self.shape.__getitem__)
        key = tuple(
            slice(first, last) if i == axis else slice(None) for i in range(len(self.shape))
        )
        samples = np.moveaxis(np.asarray(self.array()[key]), axis, -1)
        # A view of a mapped file would keep it open, and change with it.
        samples = samples if samples.flags.writeable else samples.copy(order="K")
        return samples.reshape(-1, samples.shape[-1])

    def whole(self) -> NDArray[Any]:
        cure = "It has times or counters, so it cannot be read in parts. Save it without them."
        check_size(self.path, 1, math.prod(self.shape), cure)
        return self.part(0, max(self.shape, default=1))


def variable_sources(variables: list[Variable], name: str, options: Options) -> list[Source]:
    """Make a recording of each matrix, and of each set of vectors of one length in one scope."""
    fewest = _FEWEST_SAMPLES if len(variables) > 1 and not _beside_rate(variables) else 2
    arrays = [
        variable
        for variable in variables
        if variable.array and len(variable.sides) in (1, 2) and max(variable.sides) >= fewest
        and min(variable.sides) > 0
    ]  # fmt: skip
    clocks = [v for v in arrays if len(v.sides) == 1 and is_time_name(v.name)]
    signals = [v for v in arrays if v not in clocks or not is_ramp(v.part(0, PROBE)[0])]
    signals = [
        v for v in signals if not is_named(v.name, LABEL_WORDS - {"swallow", "trial"})
    ] or signals
    groups: dict[Any, list[Variable]] = {}
    for variable in signals:
        key = (variable.scope, *variable.sides) if len(variable.sides) == 1 else variable.path
        groups.setdefault(key, []).append(variable)
    sources = []
    for group in groups.values():
        nearby = _nearest_first(variables, group[0].scope)
        source = _matrix(group[0], nearby, options) if len(group[0].sides) == 2 else _vectors(group)
        source.rate = _rate(nearby, group[0].name)
        times = [v for v in nearby if v in clocks and v not in group and v.sides == [source.count]]
        if times:
            set_clock(source, [Column(times[0].name, times[0].whole()[0])], name, options)
        if units := _texts(nearby, _UNITS, len(source.channels)) or _texts(nearby, _UNITS, 1):
            source.units = units * (len(source.channels) // len(units))
        sources.append(source)
    if not sources:
        held = [
            f"{v.path} ({'×'.join(map(str, v.shape))} {v.kind})".replace("( ", "(")
            for v in variables
        ]
        more = f", and {len(held) - 80} more" if len(held) > 80 else ""
        raise FormatError(
            f"{name} holds no recording: no vector or matrix of real numbers with {fewest} samples "
            f"or more. It holds {', '.join(held[:80]) or 'nothing'}{more}."
        )
    return sources


def _beside_rate(variables: list[Variable]) -> bool:
    """Say whether the file is just one array and its rate."""
    return len(variables) == 2 and any(is_rate_name(variable.name) for variable in variables)


def _nearest_first(variables: list[Variable], scope: str) -> list[Variable]:
    """Return the variables of ``scope``, then those around it, then its cousins' scalars."""

    def encloses(outer: str) -> bool:
        return (
            not outer
            or scope == outer
            or scope.startswith((f"{outer}.", f"{outer}{{", f"{outer}("))
        )

    around = sorted((v for v in variables if encloses(v.scope)), key=lambda v: -len(v.scope))
    # A struct that has no samples of its own, such as info, describes the others.
    sampled = {v.scope for v in variables if v.array and math.prod(v.shape) >= _FEWEST_SAMPLES}
    notes = [v for v in variables if not encloses(v.scope) and v.scope not in sampled]
    inside = [v for v in notes if v.scope.startswith(f"{scope}.")]
    return [*(v for v in around if v.scope == scope), *inside, *around, *notes]


def _rate(nearby: list[Variable], signal: str) -> float | None:
    scalars = [v for v in nearby if v.array and not v.sides]
    # For a signal named mic, Fs_mic comes before Fs.
    own = [
        v
        for v in scalars
        if signal and signal in v.name and is_rate_name(v.name.replace(signal, ""))
    ]
    for variable in [*own, *(v for v in scalars if is_rate_name(v.name))]:
        if 0 < (rate := float(variable.whole()[0, 0])) < math.inf:
            return rate
    for variable in scalars:
        if variable.name == "dt" and 1e-9 < (step := float(variable.whole()[0, 0])) < 0.02:
            return float(f"{1 / step:.14g}")
    return None


def _texts(nearby: list[Variable], known: frozenset[str], count: int) -> list[str]:
    fits = (v.texts for v in nearby if len(v.texts) == count and is_named(v.name, known))
    return list(next(fits, ()))


def _vectors(group: list[Variable]) -> Source:
    def load(channels: list[int], first: int, last: int) -> NDArray[Any]:
        rows = [group[i].part(first, last) for i in channels]
        return np.concatenate(rows) if len(rows) > 1 else rows[0]

    name = group[0].path if len(group) == 1 else group[0].scope or ", ".join(v.name for v in group)
    source = Source(name, [variable.name for variable in group], group[0].sides[0], load)
    if len(group) > 1:
        source.spare = spare_columns([Column(v.name, v.part(0, PROBE)[0]) for v in group])
    return source


def _matrix(variable: Variable, nearby: list[Variable], options: Options) -> Source:
    """Take the shorter side for the channels, and look among them for a time or a counter."""
    width, count = sorted(variable.sides)
    check_size(variable.path, 1, width * PROBE, "Save fewer channels.")
    names = _texts(nearby, _NAMES, width) or [""] * width

    def columns(samples: NDArray[Any]) -> list[Column]:
        return [Column(name, row) for name, row in zip(names, samples, strict=True)]

    def load(channels: list[int], first: int, last: int) -> NDArray[Any]:
        return take(variable.part(first, last), channels)

    if width <= MAX_CHANNELS:
        head = columns(variable.part(0, PROBE))
        if spare_columns(head) or any(is_ramp(column.values) for column in head):
            return table_sources(variable.path, columns(variable.whole()), options)[0]
    return Source(variable.path, names, count, load)
