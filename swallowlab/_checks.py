"""Checks of arguments, with messages that name what is allowed and what came."""

import math
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from numbers import Real
from typing import Any

from .errors import ParameterError


def number(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    below: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
) -> float:
    """Return ``value`` as a finite float within the bounds."""
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ParameterError(f"{name} must be a finite number, but it is {value!r}.")
    x = float(value)
    bounds = [
        ("above", above, above is None or x > above),
        ("at least", at_least, at_least is None or x >= at_least),
        ("below", below, below is None or x < below),
        ("at most", at_most, at_most is None or x <= at_most),
    ]
    if not all(holds for _, _, holds in bounds):
        rule = " and ".join(f"{word} {bound:g}" for word, bound, _ in bounds if bound is not None)
        raise ParameterError(f"{name} must be {rule}, but it is {x:g}.")
    return x


def integer(
    name: str, value: Any, *, at_least: int | None = None, at_most: int | None = None
) -> int:
    """Return ``value`` as a whole number within the bounds."""
    x = number(name, value, at_least=at_least, at_most=at_most)
    if not x.is_integer():
        raise ParameterError(f"{name} must be a whole number, but it is {x:g}.")
    return int(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """Return ``value`` if it is one of ``options``."""
    if isinstance(value, str) and value in options:
        return value
    raise ParameterError(
        f"{name} must be {listing(options, 'or')}, but it is {value!r}.{suggestion(value, options)}"
    )


def listing(items: Iterable[Any], last: str = "and") -> str:
    """Return ``'a', 'b' and 'c'``."""
    words = [repr(str(item)) for item in items]
    if len(words) < 2:
        return words[0] if words else "nothing"
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def suggestion(value: Any, options: Iterable[str]) -> str:
    """Return a sentence that offers the nearest option, or nothing."""
    near = get_close_matches(str(value), list(options), n=1)
    return f" Did you mean {near[0]!r}?" if near else ""
