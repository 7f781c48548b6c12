"""Preprocessing and the baseline measures: speed, growth with length, and whitening.

- The search over 1,000 orders on 60 s of an AR(3) process at 10 kHz is timed against one
  order-9 fit of the same samples by ``spectrum.modcovar``.
- Regularity over lengths 1 to 30 is timed against the same renumbering done by ``numpy.unique``,
  on 60 s of a simulated channel: as recorded, and denoised. The two must agree.
- The count of reverse arrangements is timed at K = 20,000 and 200,000. K log K predicts 12.3
  times as long, and comparing every pair 100.
- Growth compares 10 min with 1 min of one channel at 10 kHz, in time and in traced memory.
- Spectral flatness: a model of each shared ``rest`` recording whitens each of the other eight.
- Voice: the share of each espeak-ng sentence's energy that lies in the spans found, over noise and
  hum, and how many simulated and real swallows a span touches.
"""

import shutil
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import spectrum
import xarray as xr

import swallowlab as sl
from swallowlab import baseline, preprocessing
from swallowlab.baseline.arrangements import reverse_arrangements
from tests.preprocessing.signals import noise, speech, tone

from .harness import Figure, best_time, peak_memory
from .piezo import FOLDER

SENTENCES = (
    "We were away a year ago",
    "Please take a sip of water and swallow",
    "Six thick fish sticks",
)


def regularity_by_unique(samples: np.ndarray) -> float:
    symbols = np.minimum(((samples - samples.min()) / np.ptp(samples) * 10).astype(np.int64), 9)
    numbers = np.zeros(symbols.size + 1, dtype=np.int64)
    entropy, once = [0.0], []
    for length in range(30):
        codes = numbers[:-1] * 10 + symbols[length:]
        _, numbers, counts = np.unique(codes, return_inverse=True, return_counts=True)
        entropy.append(np.log(codes.size) - counts @ np.log(counts) / codes.size)
        once.append(np.count_nonzero(counts == 1) / codes.size)
    return float(1 - np.min(np.diff(entropy) / entropy[1] + once))


def order_search() -> Figure:
    table = sl.demo("table-top")[0][:1]
    ours = best_time(lambda: preprocessing.fit_ar(table, max_order=1000))
    theirs = best_time(lambda: spectrum.modcovar(table.values[0], 9))
    detail = f"{ours:.3f} s against {theirs:.3f} s"
    return Figure("1,000 orders / one order-9 modcovar", ours / theirs, at_most=1, detail=detail)


def regularity(label: str, recording: xr.DataArray) -> Iterator[Figure]:
    samples = recording.values[0]
    ours = best_time(lambda: sl.features.regularity(recording))
    theirs = best_time(lambda: regularity_by_unique(samples), repeats=2, warm_up=False)
    detail = f"{ours:.3f} s against {theirs:.3f} s"
    yield Figure(f"regularity, {label}: speed-up", theirs / ours, at_least=10, detail=detail)
    difference = abs(sl.features.regularity(recording).item() - regularity_by_unique(samples))
    yield Figure(f"regularity, {label}: difference", difference, at_most=1e-9)


def growth(label: str, work: Callable, short: object, long: object) -> Iterator[Figure]:
    first = best_time(partial(work, short))
    second = best_time(partial(work, long), repeats=2, warm_up=False)
    detail = f"{first:.3f} s and {second:.3f} s"
    yield Figure(f"{label}: time at 10 x", second / first, at_most=16, detail=detail)
    small, large = peak_memory(partial(work, short)), peak_memory(partial(work, long))
    detail = f"{small / 1e6:.0f} MB and {large / 1e6:.0f} MB"
    yield Figure(f"{label}: memory at 10 x", large / small, at_most=11, detail=detail)


def whitening() -> Iterator[Figure]:
    if not FOLDER.is_dir():
        print(f"Spectral flatness is not measured: there is no {FOLDER}.")
        return
    recordings = [sl.read(FOLDER / f"rest-{number}.csv") for number in range(1, 10)]
    before = np.array([baseline.spectral_flatness(rec).item() for rec in recordings])
    after = np.full((9, 9), np.nan)
    for i, model in enumerate(map(preprocessing.fit_ar, recordings)):
        for j in set(range(9)) - {i}:
            white = preprocessing.whiten(recordings[j], model)
            after[i, j] = baseline.spectral_flatness(white).item()
    yield Figure("flatness of rest-2, as recorded", before[1])
    yield Figure("flatness of rest-2, by the model of rest-1", after[0, 1], at_least=before[1])
    for label, values in (("9 as recorded", before), ("72 pairs, whitened", after)):
        detail = f"from {np.nanmin(values):.3f} to {np.nanmax(values):.3f}"
        yield Figure(f"median flatness of {label}", np.nanmedian(values), detail=detail)
    yield Figure("pairs of 72 made flatter", np.sum(after > before))


def speech_found() -> Iterator[Figure]:
    if not shutil.which("espeak-ng"):
        print("Voice removal is not measured on speech: espeak-ng is not installed.")
        return
    shares = []
    for rate, voice, text in product((10_000, 1000), ("en", "en+f3"), SENTENCES):
        with TemporaryDirectory() as folder:
            words = speech(Path(folder), text, rate, voice)
        recording, span = 0.03 * noise(6, rate), slice(rate, rate + words.size)
        recording += 0.3 * tone(recording, 60)
        recording[0, span] += words
        gone = np.isnan(preprocessing.remove_voice(recording, fill="gap").values[0, span])
        shares.append(words[gone] @ words[gone] / (words @ words))
    detail = f"from {min(shares):.3f} to {max(shares):.3f}"
    yield Figure("median share of speech energy found", float(np.median(shares)), detail=detail)


def touched(label: str, cases: list[tuple[xr.DataArray, pd.DataFrame]]) -> Figure:
    hits = []
    for recording, truth in cases:
        voice = preprocessing.find_voice(recording)
        for swallow in truth[truth["label"] == "swallow"].itertuples():
            hits.append(
                ((voice["onset"] < swallow.offset) & (voice["offset"] > swallow.onset)).any()
            )
    return Figure(f"swallows touched by voice, {label}", float(sum(hits)), detail=f"of {len(hits)}")


def swallows_left() -> Iterator[Figure]:
    tasks = product(("dry", "wet", "chin-tuck", "patient"), range(3))
    yield touched("simulated", [sl.demo(task, seed=seed) for task, seed in tasks])
    if FOLDER.is_dir():
        files = pd.read_csv(FOLDER / "labels.csv").groupby("file")
        for label, noisy in (("piezo, in quiet", False), ("piezo, amid speech", True)):
            cases = [(sl.read(FOLDER / x), own) for x, own in files if ("noisy" in x) == noisy]
            yield touched(label, cases)


def run() -> Iterator[Figure]:
    yield order_search()
    rest = sl.demo("rest")[0][:1]
    yield from regularity("as recorded", rest)
    yield from regularity("denoised", preprocessing.denoise(rest))
    values = np.random.default_rng(0).normal(size=200_000)
    yield from growth("reverse arrangements", reverse_arrangements, values[:20_000], values)
    long = sl.demo("rest", duration=600)[0][:1]
    for label, work in {
        "fit_ar": preprocessing.fit_ar,
        "regularity": sl.features.regularity,
        "stationarity": baseline.stationarity,
        "characterise": baseline.characterise,
        "remove_hum": preprocessing.remove_hum,
        "remove_head_motion": preprocessing.remove_head_motion,
        "sejdic2010 chain": partial(preprocessing.sejdic2010, model="sejdic2010"),
        "nikjoo2011 chain": partial(preprocessing.nikjoo2011, model="sejdic2010"),
    }.items():
        yield from growth(label, work, rest, long)
    yield from whitening()
    yield from speech_found()
    yield from swallows_left()
