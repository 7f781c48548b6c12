"""The experiment of Sejdić 2009, its speed against scikit-fuzzy, and how every method scales.

The experiment segments 1,000 simulated pairs. The speed is that of the whole of ``detect`` on 60 s
of one pair, against scikit-fuzzy's clustering alone, given one window deviation a sample and the
same stopping rule. Scaling is the cost of 30 min of two simulated channels at 10 kHz over that of
3 min, where 10 is proportion.
"""

from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np
from skfuzzy.cluster import cmeans

import swallowlab as sl
from swallowlab.simulation import sejdic2009_experiment, sejdic2009_pair

from .harness import Figure, best_time, peak_memory

_MINUTE = 600_000


def run() -> Iterator[Figure]:
    yield from _experiment()
    yield from _against_scikit_fuzzy()
    yield from _scaling()


def _experiment() -> Iterator[Figure]:
    result = sejdic2009_experiment(1000, progress=True)
    detail = f"{result['false']:.0f} false segments, mean IoU {result.iou:.3f}"
    name = "sejdic2009 on 1,000 simulated pairs"
    yield Figure(f"{name}: % of bursts found", result.accuracy, at_least=97.7, detail=detail)
    yield Figure(
        f"{name}: mean length over the truth",
        result.length / result.true_length,
        at_least=0.95,
        at_most=1.05,
        detail=f"{result.length:.3f} ± {result.length_sd:.3f} s against {result.true_length:.3f} s",
    )


def _against_scikit_fuzzy() -> Iterator[Figure]:
    pairs = (sejdic2009_pair(seed=seed)[0] for seed in count())
    rec = next(pair for pair in pairs if pair.sizes["time"] >= _MINUTE)[:, :_MINUTE]
    ours = sl.detection.signals(rec, "sejdic2009")
    step = ours.attrs["frame_size"]
    phi = np.repeat(rec.values.reshape(2, -1, step).std(axis=2), step, axis=1)
    memberships = []

    def reference() -> None:
        memberships.clear()
        for row in phi:
            # Its rule is a norm over all memberships, so this is a change of 1e-7 in each.
            error = 1e-7 * np.sqrt(2 * len(row))
            centres, u, *_ = cmeans(row[np.newaxis], 2, 2, error=error, maxiter=1000, seed=0)
            memberships.append(u[centres.argmax(), ::step])

    slow = best_time(reference, warm_up=False)
    fast = best_time(partial(sl.detect, rec, "sejdic2009"), repeats=20)
    detail = f"{1000 * fast:.1f} ms against {1000 * slow:.0f} ms"
    yield Figure(
        "sejdic2009: times as fast as scikit-fuzzy", slow / fast, at_least=100, detail=detail
    )
    difference = float(np.abs(np.array(memberships) - ours["membership"].values).max())
    yield Figure("sejdic2009: largest difference in membership", difference, at_most=1e-5)


def _scaling() -> Iterator[Figure]:
    short = sl.simulate("patient", duration=180)[0]
    long = sl.as_recording(np.tile(short.values, 10), rate=10_000)
    for method in sl.detection.methods():
        work = [partial(sl.detect, rec, method) for rec in (short, long)]
        few, many = (best_time(each) for each in work)
        detail = f"{1000 * many:.0f} ms against {1000 * few:.0f} ms"
        yield Figure(f"{method}: time, 30 min over 3 min", many / few, at_most=13, detail=detail)
        few, many = (peak_memory(each) for each in work)
        detail = f"{many / 1e6:.1f} MB against {few / 1e6:.1f} MB"
        yield Figure(f"{method}: memory, 30 min over 3 min", many / few, at_most=11, detail=detail)
