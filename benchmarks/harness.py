"""What every benchmark uses: a figure with its target, a timer and a memory meter."""

import gc
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"


@dataclass(frozen=True)
class Figure:
    """One measured value. Without a bound it is only reported."""

    name: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def met(self) -> bool:
        low = self.at_least is None or self.value >= self.at_least
        return low and (self.at_most is None or self.value <= self.at_most)


def best_time(work: Callable[[], object], *, repeats: int = 3, warm_up: bool = True) -> float:
    """Return the shortest of several runs, in seconds."""
    if warm_up:
        work()
    times = []
    for _ in range(repeats):
        gc.collect()
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def peak_memory(work: Callable[[], object]) -> int:
    """Return the most bytes that Python and NumPy allocated at once during ``work``."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def peak_resident(*arguments: str) -> tuple[int, str]:
    """Run Python with ``arguments``. Return its process tree's peak bytes, and what it printed."""
    import tempfile

    import psutil

    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        child = psutil.Popen([sys.executable, *arguments], stdout=output)
        peak = 0
        while child.poll() is None:
            try:
                tree = [child, *child.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in tree))
            except psutil.NoSuchProcess:
                pass
            time.sleep(0.02)
        if child.returncode:
            raise subprocess.CalledProcessError(child.returncode, arguments)
        output.seek(0)
        return peak, output.read()
