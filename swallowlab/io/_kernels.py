"""A parser for large tables of plain numbers. It gives up on anything else.

pyarrow is only as fast as pandas, and its columns must then be copied. This writes each number
where it will stay, and rounds it exactly as ``float`` does.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._jit import compiled

_REACH = 100
_EXACT = [Fraction(10) ** power for power in range(-_REACH, _REACH + 1)]
#: Each power of ten as the sum of two floats.
_HIGH = np.array([float(power) for power in _EXACT])
_LOW = np.array([float(power - Fraction(float(power))) for power in _EXACT])
_NEWLINE, _RETURN, _SPACE, _QUOTE, _PLUS, _MINUS, _ZERO, _E = b'\n\r "+-0e'
_TEN = np.uint64(10)


def parse_numbers(
    data: bytes, marks: str, slots: list[int], times: NDArray[Any], signals: NDArray[Any], row: int
) -> bool:
    """Parse whole lines into the columns from ``row`` on, and say whether all went well.

    ``marks`` is the delimiter and the decimal mark. ``slots`` has, for each cell of a line, its
    position among the rows of ``times`` and then ``signals``, or -1 to pass over it.
    """
    workers = min(os.cpu_count() or 1, 4)
    cuts = [data.find(b"\n", len(data) * i // workers) + 1 for i in range(1, workers)]
    parts = [np.frombuffer(data, np.uint8)[a:b] for a, b in pairwise([0, *cuts, len(data)])]
    rows = list(accumulate((np.count_nonzero(part == _NEWLINE) for part in parts), initial=row))
    if not data.endswith(b"\n") or rows[-1] > min(times.shape[1], signals.shape[1]):
        return False  # The kernel checks no bounds.
    shared: Any = *marks.encode(), np.array(slots), times, signals
    with ThreadPoolExecutor(workers) as pool:
        return all(pool.map(lambda part, first: _parse(part, first, *shared), parts, rows))


@compiled()
def _parse(
    data: Any, row: int, delimiter: int, decimal: int, slots: Any, times: Any, signals: Any
) -> bool:
    # Unsigned positions spare the test for a negative index. Every loop stops at a line end.
    at, one = np.uint64(0), np.uint64(1)
    while at < len(data):
        for cell in range(len(slots)):
            if slots[cell] < 0:
                while data[at] != delimiter and data[at] != _NEWLINE and data[at] != _RETURN:
                    if data[at] == _QUOTE:
                        return False
                    at += one
            else:
                while data[at] == _SPACE and delimiter != _SPACE:
                    at += one
                negative = data[at] == _MINUS
                at += np.uint64(negative)
                first, digits, power = at, np.uint64(0), 0
                while np.uint8(data[at] - _ZERO) < 10:
                    digits, at = digits * _TEN + np.uint8(data[at] - _ZERO), at + one
                count = np.int64(at - first)
                if data[at] == decimal:
                    at += one
                    point = at
                    while np.uint8(data[at] - _ZERO) < 10:
                        digits, at = digits * _TEN + np.uint8(data[at] - _ZERO), at + one
                    power = -int(np.int64(at - point))
                    count -= power
                if count == 0:
                    return False
                while count > 19 and (data[first] == _ZERO or data[first] == decimal):
                    count, first = count - (data[first] == _ZERO), first + one
                if data[at] | 32 == _E:
                    at += one
                    sign, exponent = 1 - 2 * (data[at] == _MINUS), 0
                    if data[at] == _MINUS or data[at] == _PLUS:
                        at += one
                    first = at
                    while np.uint8(data[at] - _ZERO) < 10 and exponent < 1000:
                        exponent, at = exponent * 10 + (data[at] - _ZERO), at + one
                    if at == first:
                        return False
                    power += sign * exponent
                if count > 19 or abs(power) > _REACH:
                    return False
                if digits < np.uint64(2**53) and -22 <= power <= 0:
                    value = np.int64(digits) / _HIGH[_REACH - power]  # Both are exact.
                else:
                    value = _scaled(digits, power)
                    if np.isnan(value):
                        return False
                value *= 1 - 2 * negative
                if slots[cell] < len(times):
                    times[slots[cell], row] = value
                else:
                    signals[slots[cell] - len(times), row] = value
            if cell == len(slots) - 1:
                at += np.uint64(data[at] == _RETURN)
                if data[at] != _NEWLINE:
                    return False
            elif data[at] != delimiter:
                return False
            at += one
        row += 1
    return True


@compiled()
def _scaled(digits: Any, power: int) -> float:
    """Return ``digits * 10**power``, or NaN if it is too near halfway between two floats."""
    spare = digits & np.uint64(2047 * (digits >= np.uint64(2**53)))
    a, b = float(digits - spare), _HIGH[_REACH + power]
    # Dekker's product: halves of 26 bits multiply exactly, which gives the rounding error.
    a1, b1 = a * 134_217_729.0, b * 134_217_729.0
    a1, b1 = a1 - (a1 - a), b1 - (b1 - b)
    product = a * b
    rest = ((a1 * b1 - product) + a1 * (b - b1) + (a - a1) * b1) + (a - a1) * (b - b1)
    rest += a * _LOW[_REACH + power] + float(spare) * b
    doubt = product * 2.0**-88
    value = product + (rest + doubt)
    return float(value) if value == product + (rest - doubt) else np.nan
