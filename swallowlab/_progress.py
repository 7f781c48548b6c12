"""The ``progress=`` argument that long functions share."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

#: True for a bar on standard error, or a function of (done, total), which may raise Cancelled.
Progress = bool | Callable[[float, float], None]


@contextmanager
def progress_of(progress: Progress, total: float, label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that adds an amount to the work done."""
    if callable(progress):
        done = 0.0

        def advance(amount: float) -> None:
            nonlocal done
            done += amount
            # Shares do not add up exactly, and a caller may wait for done == total.
            progress(total if math.isclose(done, total) else done, total)

        advance(0)
        yield advance
    elif progress:
        from tqdm.auto import tqdm

        layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        with tqdm(total=total, desc=label, bar_format=layout, leave=False) as bar:
            yield lambda amount: bar.update(min(amount, total - bar.n))
    else:
        yield lambda amount: None
