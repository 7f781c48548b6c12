"""Running folds, on several cores when that is worth starting them."""

import time
from collections.abc import Callable, Iterator
from itertools import islice

from joblib import Parallel, delayed, effective_n_jobs

from ._contenders import Fold, Outcome

#: Starting workers costs about as much as importing scikit-learn, several seconds on a laptop.
_WORTH_WORKERS = 12.0


def run_folds(
    folds: Iterator[Fold], count: int, jobs: int | None, advance: Callable[[float], None]
) -> Iterator[Outcome]:
    """Yield the outcome of each of ``count`` folds, in order."""
    quickest, done = float("inf"), 0
    # Two folds are timed, since the first also pays for imports.
    while jobs == 1 or (jobs is None and (done < 2 or quickest * (count - done) < _WORTH_WORKERS)):
        if done == count:
            return
        began = time.perf_counter()
        outcome = next(folds).run()
        quickest, done = min(quickest, time.perf_counter() - began), done + 1
        advance(1)
        yield outcome
    workers = effective_n_jobs(jobs or -1)
    with Parallel(n_jobs=workers) as parallel:
        # Between batches no work is pending, so a cancelled run leaves none behind.
        while batch := list(islice(folds, 2 * workers)):
            outcomes = parallel(delayed(Fold.run)(fold) for fold in batch)
            advance(len(batch))
            yield from outcomes
