"""``swallowlab detect`` on 24 h of two channels at 10 kHz, as WAV, TDMS and netCDF.

The signal is one simulated stretch, as 16-bit integers, over and over. Memory is the peak
resident size of the command. No machine need hold the whole, so the events are checked in two
ways: those of the first 30 min against ``detect`` on that span in memory, and those of each
later stretch against one near its end. Each file takes up to 11 GB, and is deleted before the
next is made. This takes several minutes a format.
"""

import io
import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import h5netcdf
import numpy as np
import pandas as pd
import soundfile
from nptdms import ChannelObject, TdmsWriter

import swallowlab as sl

from .harness import Figure, peak_resident

RATE, STRETCH, REPEATS = 10_000, 30, 2880
IN_MEMORY = 60
NEEDED_BYTES = 13e9


def write_wav(path: Path, stretch: np.ndarray) -> None:
    frames = np.ascontiguousarray(stretch.T)
    with soundfile.SoundFile(path, "w", RATE, 2, "PCM_16") as file:
        for _ in range(REPEATS):
            file.write(frames)


def write_tdms(path: Path, stretch: np.ndarray) -> None:
    """Write ten segments a second, as a recorder does."""
    timing = {"wf_increment": 1 / RATE}
    segments = [
        [
            ChannelObject("run", name, row, timing)
            for name, row in zip(("AP", "SI"), part, strict=True)
        ]
        for part in np.split(stretch, 10 * STRETCH, axis=1)
    ]
    with TdmsWriter(path) as writer:
        for segment in segments * REPEATS:
            writer.write_segment(segment)


def write_netcdf(path: Path, stretch: np.ndarray) -> None:
    size = stretch.shape[1]
    with h5netcdf.File(path, "w") as file:
        file.dimensions = {"channel": 2, "time": size * REPEATS}
        signal = file.create_variable("signal", ("channel", "time"), "i2")
        times = file.create_variable("time", ("time",), "f8")
        times.attrs["units"] = "s"
        for first in range(0, size * REPEATS, size):
            signal[:, first : first + size] = stretch
            times[first : first + size] = np.arange(first, first + size) / RATE


def expected_peaks(stretch: np.ndarray) -> np.ndarray:
    """Return the peaks of the whole day, from the part that fits in memory."""
    peaks = sl.detect(sl.as_recording(np.tile(stretch, IN_MEMORY), rate=RATE))["peak"].to_numpy()
    settled = peaks[peaks // STRETCH == IN_MEMORY - 2]
    later = STRETCH * np.arange(1, REPEATS - IN_MEMORY + 2)[:, None] + settled
    return np.concatenate([peaks[peaks // STRETCH < IN_MEMORY - 1], later.ravel()])


def run() -> Iterator[Figure]:
    values = sl.demo("wet")[0].values[:, : STRETCH * RATE]
    stretch = np.rint(values / np.abs(values).max() * 30_000).astype(np.int16)
    expected = expected_peaks(stretch)
    for suffix, write in (("wav", write_wav), ("tdms", write_tdms), ("nc", write_netcdf)):
        with tempfile.TemporaryDirectory() as folder:
            if shutil.disk_usage(folder).free < NEEDED_BYTES:
                raise SystemExit(f"This needs {NEEDED_BYTES / 1e9:.0f} GB free in {folder}.")
            path = Path(folder, f"day.{suffix}")
            write(path, stretch)
            began = time.perf_counter()
            peak, output = peak_resident("-m", "swallowlab", "detect", str(path))
            took = time.perf_counter() - began
        yield Figure(f"24 h {suffix}, peak MB", peak / 1e6, at_most=500, detail=f"in {took:.0f} s")
        found = pd.read_csv(io.StringIO(output))["peak"].to_numpy()
        after = np.searchsorted(found, expected - 0.01).clip(max=len(found) - 1)
        matched = int(np.count_nonzero(np.abs(found[after] - expected) < 0.01))
        yield Figure(
            f"24 h {suffix}, events that differ from the whole",
            len(found) + len(expected) - 2 * matched,
            at_most=0,
            detail=f"of {len(expected):,} simulated",
        )
