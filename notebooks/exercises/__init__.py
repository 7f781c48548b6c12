"""Checks of the reader's answers. Each module here holds the ``EXERCISES`` of one notebook."""

import html
import math
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from swallowlab import _checks
from swallowlab.errors import ParameterError

__all__ = ["check"]


@dataclass(frozen=True)
class Exercise:
    """How to judge an answer, and what to say when it is wrong and when it is right."""

    accepts: Callable[[Any], Any]
    hint: str
    lesson: str


@dataclass(frozen=True)
class Verdict:
    """What :func:`check` says. It shows as a coloured note."""

    correct: bool
    text: str

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        colour = "#009E73" if self.correct else "#E69F00"
        style = f"border-left: 4px solid {colour}; padding: 4px 10px"
        return f'<div style="{style}">{html.escape(self.text)}</div>'


def check(exercise: str, answer: Any) -> Verdict:
    """Judge the answer to an exercise, such as ``"tour.count"``, and give a hint if it is wrong."""
    notebook, _, name = exercise.partition(".")
    try:
        exercises = import_module(f".{notebook}", __name__).EXERCISES
    except ModuleNotFoundError as error:
        raise ParameterError(f"There is no exercise {exercise!r}. Check its spelling.") from error
    task = exercises[_checks.choice("The exercise", name, exercises)]
    if answer is None or answer is ...:
        return Verdict(False, f"Not answered yet. Replace the three dots. Hint: {task.hint}")
    try:
        correct = bool(task.accepts(answer))
    except (TypeError, ValueError, AttributeError, LookupError):
        return Verdict(False, f"Not yet: that is not the kind of answer asked. Hint: {task.hint}")
    return Verdict(correct, f"Correct. {task.lesson}" if correct else f"Not yet. Hint: {task.hint}")


def near(expected: float, within: float) -> Callable[[Any], bool]:
    """Return a judge that accepts a number within ``within`` of ``expected``."""
    return lambda answer: math.isclose(float(answer), expected, abs_tol=within)


def one_of(*words: str) -> Callable[[Any], bool]:
    """Return a judge that accepts any of these words, in any case."""
    return lambda answer: answer.strip().casefold() in [word.casefold() for word in words]
