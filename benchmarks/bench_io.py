"""Reading 30 min of two channels at 10 kHz, against each format's own library.

CSV is timed against ``pandas.read_csv`` alone. Each binary format is timed against its
library's read, then ``as_recording``. The samples are seeded noise, written by that library.
The two readers take turns on a file in the system's cache, and the best time of each counts.
"""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import edfio
import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import soundfile
import xarray as xr
from nptdms import ChannelObject, TdmsFile, TdmsWriter
from pyarrow import csv
from scipy.io import loadmat, savemat

import swallowlab as sl

from .harness import Figure, best_time

RATE, SECONDS = 10_000, 1800


def write_csv(path: Path, values: np.ndarray) -> None:
    time = np.arange(values.shape[1]) / RATE
    csv.write_csv(pa.table([time, *values.round(6)], names=["time", "AP", "SI"]), path)


def write_audio(path: Path, values: np.ndarray) -> None:
    soundfile.write(path, values.T, RATE)


def write_tdms(path: Path, values: np.ndarray) -> None:
    with TdmsWriter(path) as writer:
        for second in np.split(values, SECONDS, axis=1):
            rows = zip(("AP", "SI"), second, strict=True)
            timing = {"wf_increment": 1 / RATE}
            writer.write_segment([ChannelObject("run", name, row, timing) for name, row in rows])


def write_edf(path: Path, values: np.ndarray) -> None:
    edfio.Edf([edfio.EdfSignal(row, RATE) for row in values]).write(path)


def write_mat73(path: Path, values: np.ndarray) -> None:
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in (("x", values), ("Fs", [[RATE]])):
            file.create_dataset(name, data=value).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def read_tdms(path: Path) -> list[np.ndarray]:
    return [channel[:] for channel in TdmsFile.read(path)["run"].channels()]


def read_mat73(path: Path) -> np.ndarray:
    with h5py.File(path) as file:
        return file["x"][()]


FORMATS: dict[str, tuple[Callable, Callable]] = {
    "a.csv": (write_csv, pd.read_csv),
    "a.wav": (write_audio, lambda path: soundfile.read(path)[0]),
    "a.flac": (write_audio, lambda path: soundfile.read(path)[0]),
    "a.tdms": (write_tdms, read_tdms),
    "a.nc": (
        lambda path, values: sl.write(sl.as_recording(values, rate=RATE), path),
        lambda path: xr.load_dataarray(path, engine="h5netcdf").values,
    ),
    "a.edf": (write_edf, lambda path: [signal.data for signal in edfio.read_edf(path).signals]),
    "a.mat": (lambda path, values: savemat(path, {"x": values.T}), lambda path: loadmat(path)["x"]),
    "a.v73.mat": (write_mat73, read_mat73),
    "a.npy": (np.save, np.load),
    "a.npz": (lambda path, values: np.savez(path, x=values), lambda path: np.load(path)["x"]),
}


def compare(path: Path, library: Callable) -> Figure:
    text = path.suffix == ".csv"

    def theirs() -> object:
        return library(path) if text else sl.as_recording(library(path), rate=RATE)

    readers = (lambda: sl.read(path, rate=RATE), theirs)
    turns = [
        [best_time(read, repeats=1, warm_up=False) for read in readers]
        for _ in range(3 if text else 9)
    ]
    ours, baseline = np.min(turns, axis=0)
    return Figure(
        f"read of {path.name[1:]}, time over {'pandas' if text else 'its library'}",
        ours / baseline,
        at_most=1 if text else 1.2,
        detail=f"{ours:.2f} s against {baseline:.2f} s",
    )


def run() -> Iterator[Figure]:
    values = np.random.default_rng(0).normal(scale=0.1, size=(2, RATE * SECONDS))
    for name, (write, library) in FORMATS.items():
        with tempfile.TemporaryDirectory() as folder:
            write(Path(folder, name), values)
            yield compare(Path(folder, name), library)
    recording = sl.as_recording(values, rate=RATE)
    yield Figure("check_quality, seconds", best_time(lambda: sl.check_quality(recording)))
