"""Every method's scores with its defaults, and how far `adaptive` holds when things change.

The real data are the throat-piezo recordings. The simulated data are 20 participants, seeds 1000
to 1019, which played no part in the design: each gives five dry swallows, five chin tucks and five
as a patient, amid speech, coughs and head turns.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import resample_poly

import swallowlab as sl

from .harness import Figure
from .piezo import FOLDER, piezo_counts

Detector = Callable[[xr.DataArray], pd.DataFrame]
Visits = list[tuple[xr.DataArray, pd.DataFrame]]
RATES = (500, 1000, 4000, 44_100)


def _f(counts: pd.DataFrame) -> float:
    tp, fp, fn = counts[["tp", "fp", "fn"]].sum()
    return float(2 * tp / (2 * tp + fp + fn))


def _said(counts: pd.DataFrame) -> str:
    return "{} found, {} false, {} missed".format(*counts[["tp", "fp", "fn"]].sum())


def _score(detect: Detector, visits: Visits) -> sl.detection.Score:
    return sl.score([detect(rec) for rec, _ in visits], [truth for _, truth in visits])


def _resampled(rate: float, recording: xr.DataArray) -> pd.DataFrame:
    own = sl.sample_rate(recording)
    ratio = Fraction(rate / own).limit_denominator(200)
    values = resample_poly(recording.values, *ratio.as_integer_ratio(), axis=1, padtype="line")
    return sl.detect(sl.as_recording(values, rate=own * float(ratio)))


def _changed(detect: Detector, visits: Visits) -> int:
    """Count the swallows that appear or vanish, against those of the default."""
    score = sl.score([detect(rec) for rec, _ in visits], [sl.detect(rec) for rec, _ in visits])
    return score.fp + score.fn


def _from_first_swallow(recording: xr.DataArray) -> pd.DataFrame:
    onsets = sl.detect(recording)["onset"]
    return sl.detect(recording.sel(time=slice(onsets.min() - 0.2 if len(onsets) else 0, None)))


def _methods(simulated: Visits) -> Iterator[Figure]:
    for name in sl.detection.methods():
        detect, ours = partial(sl.detect, method=name), name == "adaptive"
        score = _score(detect, simulated)
        edges = f"onset {score.onset_error:.2f} s, offset {score.offset_error:.2f} s"
        yield Figure(
            f"{name}, simulated: F", score.f, 0.97 if ours else None, None, f"{score}; {edges}"
        )
        if FOLDER.is_dir():
            counts = piezo_counts(detect)
            yield Figure(
                f"{name}, piezo: F", _f(counts), 0.9 if ours else None, None, _said(counts)
            )
            if ours:
                timed, water = (counts[counts["task"].str.startswith(x)] for x in ("dry", "water"))
                yield Figure("  the timed files: F", _f(timed), detail=_said(timed))
                yield Figure("  the water files: F", _f(water), detail=_said(water))
                for task, most in (("rest", 1), ("cough", None)):
                    false = counts.loc[counts["task"] == task, "fp"].sum()
                    yield Figure(f"  events in the {task} files", false, at_most=most)


def _robustness(name: str, visits: Visits, f: Callable[[Detector], float]) -> Iterator[Figure]:
    changes: dict[str, Detector] = {
        "gain x 1000": lambda rec: sl.detect(rec * 1000),
        "gain / 1000, flipped, offset": lambda rec: sl.detect(7 - rec / 1000),
        "16-bit": lambda rec: sl.detect((rec * 32_000 / abs(rec).max()).round().astype("int16")),
        **{f"at {rate} Hz": partial(_resampled, rate) for rate in RATES},
        "a swallow in the first second": _from_first_swallow,
    }
    total = sum(len(sl.detect(rec)) for rec, _ in visits)
    for change, detect in changes.items():
        label = f"{name}, {change}: swallows gained or lost"
        yield Figure(label, _changed(detect, visits), at_most=0, detail=f"of {total}")
    base = f(sl.detect)
    for parameter in sl.detection.methods()["adaptive"].parameters:
        if parameter.kind is float:
            moved = [
                f(partial(sl.detect, **{parameter.name: parameter.default * x}))
                for x in (0.75, 1.25)
            ]
            label = f"{name}, {parameter.name} moved by a quarter: fall in F"
            yield Figure(
                label, base - min(moved), at_most=0.05, detail="F {:.3f}, {:.3f}".format(*moved)
            )


def run() -> Iterator[Figure]:
    simulated = [
        sl.simulate(task, seed=seed, speech=0.6, coughs=0.4, head_turns=0.3)
        for seed in range(1000, 1020)
        for task in ("dry", "chin-tuck", "patient")
    ]
    yield from _methods(simulated)
    yield from _robustness("simulated", simulated, lambda detect: _score(detect, simulated).f)
    if FOLDER.is_dir():
        real = [(sl.read(FOLDER / name), sl.as_events()) for name in piezo_counts(sl.detect).index]
        yield from _robustness("piezo", real, lambda detect: _f(piezo_counts(detect)))
    rest, _ = sl.simulate("rest", duration=1800, seed=1000)
    rng, time = np.random.default_rng(0), rest["time"]
    rest = rest + 0.3 * np.sin(2 * np.pi * 50.03 * time) + 0.005 * time
    rest.values[:, rng.integers(0, len(time), 200)] += rng.choice([-20, -2, 2, 20], 200)
    label = "30 min of simulated rest with hum, drift and spikes: swallows"
    yield Figure(label, len(sl.detect(rest)), at_most=0)
