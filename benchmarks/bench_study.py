"""A simulated study of the size of Sejdić 2009: 408 participants, three tasks, 9,792 swallows.

The recordings are sampled at 500 Hz to keep them small, and are deleted afterwards. Each run is a
new process that opens the study, detects the swallows and measures every feature. Its time
includes starting the workers. Its memory is the resident size of all its processes, sampled four
times a second. The ratio of two workers to one needs two idle cores.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from swallowlab import study

from .harness import Figure

PARTICIPANTS, SWALLOWS, RATE = 408, 8, 500
SETTINGS = {"analyses": ["detection", "features"]}
_PLANTED = [
    *((task, by) for task in ("dry", "wet", "chin-tuck") for by in ("gender", "age")),
    ("chin-tuck", "bmi"),
]
_DEALS = 200


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        whole = study.simulate(
            root / "all", participants=PARTICIPANTS, swallows=SWALLOWS, rate=RATE
        )
        whole.files[: len(whole.files) // 10].to_csv(
            tenth := whole.folder / "tenth.csv", index=False
        )
        small = _timed(tenth, root / "tenth", 2)  # First, so that it also warms numba's cache.
        one, two = _timed(whole.folder, root / "one", 1), _timed(whole.folder, root / "two", 2)
        again = _timed(whole.folder, root / "two", 2)
        results = study.Study(whole.folder, out=root / "two").run(SETTINGS, progress=False)
    times = f"{one['seconds']:.1f} s and {two['seconds']:.1f} s"
    yield Figure("two workers over one, speed", one["seconds"] / two["seconds"], 1.7, detail=times)
    sizes = f"{two['peak'] / 1e6:.0f} MB and {small['peak'] / 1e6:.0f} MB"
    yield Figure("peak memory over a tenth's", two["peak"] / small["peak"], None, 1.1, sizes)
    share, seconds = again["seconds"] / two["seconds"], f"{again['seconds']:.2f} s"
    yield Figure("unchanged run over the first, time", share, at_most=1 / 20, detail=seconds)
    yield from _statistics(results)


def _statistics(results: study.Results) -> Iterator[Figure]:
    p = study.sejdic2009(results).tests.set_index(["task", "by"])["p_adjusted"]
    found = int((p[_PLANTED] <= 0.05).sum())
    yield Figure("planted effects found (simulated)", found, at_least=len(_PLANTED))
    means, rng = study.observations(results, "duration"), np.random.default_rng(0)
    sheet = results.study.participants[["gender", "age", "bmi"]]
    deals = pd.concat(
        means.join(sheet.sample(frac=1, random_state=rng, ignore_index=True)).assign(deal=i)
        for i in range(_DEALS)
    )
    p = study.compare(deals, "value", list(sheet), within="deal")["p"]
    name = "share significant with the sheet shuffled (simulated)"
    yield Figure(name, float((p <= 0.05).mean()), 0.03, 0.07, f"{len(p)} tests")


def _timed(source: Path, out: Path, workers: int) -> dict[str, float]:
    command = [sys.executable, "-m", __name__, str(source), str(out), str(workers)]
    root = Path(__file__).parents[1]
    return json.loads(subprocess.run(command, cwd=root, check=True, stdout=subprocess.PIPE).stdout)


def _measure(source: str, out: str, workers: str) -> None:
    # harness.peak_resident polls often enough to take a tenth of a core from the workers.
    samples, me = [(0.0, 0)], psutil.Process()

    def sample(*_: float) -> None:
        if time.monotonic() - samples[-1][0] > 0.25:
            with suppress(psutil.NoSuchProcess):
                size = sum(x.memory_info().rss for x in [me, *me.children(recursive=True)])
                samples.append((time.monotonic(), size))

    began = time.perf_counter()
    results = study.Study(source, out=out).run(SETTINGS, workers=int(workers), progress=sample)
    seconds = time.perf_counter() - began
    if results.failed:
        raise RuntimeError(f"These files failed: {results.failed}")
    peak = max(me.memory_info().rss, *(size for _, size in samples))
    print(json.dumps({"seconds": seconds, "peak": peak}))


if __name__ == "__main__":
    _measure(*sys.argv[1:])
