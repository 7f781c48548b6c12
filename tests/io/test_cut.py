"""Files that are cut off give true samples at the true rate, or a clear refusal."""

import re
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from scipy.io import savemat

import swallowlab as sl
from swallowlab.errors import FormatError, collect_warnings
from tests.io.files import names, noise, save

COUNT, RATE = 3000, 250
AP, SI = VALUES = (noise(COUNT) + 10).round(4)  # No value is 0, as a missing byte would be.
TIME = np.arange(COUNT) / RATE
VECTORS = xr.Dataset(
    {"AP": ("time", AP), "SI": ("time", SI)}, {"time": ("time", TIME, {"units": "s"})}
)
FRAME = pd.DataFrame({"time (s)": TIME, "AP": AP, "SI": SI})[:300]
CUTS = 6


def mat73(path, **storage):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value, how in (("Fs", [[RATE]], {}), ("x", VALUES.T, storage)):
            file.create_dataset(name, data=value, **how).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


WRITERS = {
    "rate first.npz": lambda path: np.savez(path, fs=RATE, x=VALUES.T.copy()),
    "rate last.npz": lambda path: np.savez_compressed(path, x=VALUES, fs=RATE),
    "vectors.npz": lambda path: np.savez(path, t=TIME, AP=AP, SI=SI),
    "times last.npz": lambda path: np.savez_compressed(path, AP=AP, SI=SI, t=TIME),
    "rows.npy": lambda path: np.save(path, VALUES),
    "plain.mat": lambda path: savemat(path, {"Fs": RATE, "x": VALUES.T}),
    "packed.mat": lambda path: savemat(path, {"x": VALUES, "Fs": RATE}, do_compression=True),
    "struct.mat": lambda path: savemat(path, {"s": {"units": "g", "Fs": RATE, "AP": AP, "SI": SI}}),
    "overruled.mat": lambda path: savemat(
        path, {"Fs": 99, "s": {"x": VALUES, "Fs": RATE}}, do_compression=True
    ),
    "cell.mat": lambda path: savemat(path, {"Fs": RATE, "c": np.array(["a", VALUES], object)}),
    "v73.mat": mat73,
    "v73 packed.mat": lambda path: mat73(path, chunks=(20, 1), compression="gzip"),
    "ours.nc": lambda path: sl.write(sl.as_recording(VALUES, rate=RATE), path),
    "classic.nc": lambda path: VECTORS.to_netcdf(path, engine="scipy"),
    "records.nc": lambda path: VECTORS.to_netcdf(path, engine="scipy", unlimited_dims="time"),
    "pandas.xlsx": lambda path: FRAME.to_excel(path, index=False),
}


def read_cut(path):
    """Return the recording, at the rate that the file gives if it still has one."""
    with collect_warnings() as notes:
        try:
            rec = sl.read(path)
        except FormatError as error:
            if "rate=" not in str(error):
                raise
            rec = sl.read(path, rate=RATE)
    assert any("cut off" in note for note in notes)
    return rec


@pytest.mark.parametrize("name", WRITERS)
def test_cut_anywhere(tmp_path, name):
    WRITERS[name](tmp_path / name)
    data, most = (tmp_path / name).read_bytes(), 0
    for end in np.linspace(700, len(data) - 3, CUTS).astype(int):
        try:
            rec = read_cut(save(tmp_path, data[:end], f"{end} {name}"))
        except FormatError as error:
            assert "cut off" in str(error) and not most
            continue
        assert sl.sample_rate(rec) == RATE
        rows = [1] if names(rec) == ["SI"] else slice(len(rec))
        assert_array_equal(rec, VALUES[rows, : rec.sizes["time"]])
        most = max(most, rec.size)
    assert most >= 0.9 * (600 if name.endswith("xlsx") else VALUES.size)


@pytest.mark.parametrize("name", ["rate first.npz", "plain.mat", "v73.mat", "records.nc"])
def test_every_whole_sample_is_given(tmp_path, name):
    WRITERS[name](tmp_path / name)
    data = (tmp_path / name).read_bytes()
    order = ">f8" if name.endswith("nc") else "<f8"
    # The times of a record come after its values.
    end = data.index(np.array(SI[2000], order).tobytes(), len(data) * 6 // 10) + (
        16 if name.endswith("nc") else 8
    )
    assert_array_equal(read_cut(save(tmp_path, data[:end], f"a {name}")), VALUES[:, :2001])
    assert_array_equal(read_cut(save(tmp_path, data[: end - 1], f"b {name}")), VALUES[:, :2000])


@pytest.mark.parametrize("name", ["rate first.npz", "packed.mat"])
def test_zeros_that_a_crash_left_are_no_samples(tmp_path, name):
    WRITERS[name](tmp_path / name)
    data = (tmp_path / name).read_bytes()
    rec = read_cut(save(tmp_path, data[: len(data) // 2] + bytes(4096), name))
    assert_array_equal(rec, VALUES[:, : rec.sizes["time"]])


def test_a_matlab_variable_whose_length_was_never_filled_in(tmp_path):
    savemat(tmp_path / "a.mat", {"x": VALUES}, do_compression=True)
    data = (tmp_path / "a.mat").read_bytes()
    rec = read_cut(save(tmp_path, data[:132] + bytes(4) + data[136:-500], "a.mat"))
    assert_array_equal(rec[:, :2500], VALUES[:, :2500])


def test_a_workbook_that_lost_its_header_asks_for_the_unit(tmp_path):
    FRAME.to_excel(tmp_path / "a.xlsx", index=False)
    with zipfile.ZipFile(tmp_path / "a.xlsx") as book:
        sheet = book.read("xl/worksheets/sheet1.xml")
    # Excel keeps its texts in a part that comes after the sheets.
    sheet = re.sub(rb't="inlineStr"><is>.*?</is>', b't="s"><v>0</v>', sheet)
    with zipfile.ZipFile(tmp_path / "b.xlsx", "w") as book:
        book.writestr("xl/worksheets/sheet1.xml", sheet)
    data = (tmp_path / "b.xlsx").read_bytes()
    path = save(tmp_path, data[: data.index(b'<row r="202"') + 40], "b.xlsx")
    with collect_warnings():
        with pytest.raises(FormatError, match="time_unit="):
            sl.read(path)
        rec = sl.read(path, time_unit="s")
    assert (names(rec), sl.sample_rate(rec)) == (["ch1", "ch2"], RATE)
    assert_array_equal(rec, VALUES[:, :200])
    with pytest.raises(FormatError, match="cut off"):
        sl.read_events(path)
