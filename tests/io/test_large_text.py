"""The compiled parser, which only large files reach, against Python's ``float``."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import swallowlab as sl
from swallowlab.io import _body
from swallowlab.io._kernels import parse_numbers
from tests.io.files import save
from tests.io.test_text import SAME, TIME, VALUES


def parse(cells):
    values = np.empty((1, len(cells)))
    data = "".join(f"{cell}\n" for cell in cells).encode()
    return values[0] if parse_numbers(data, ",.", [0], values[:0], values, 0) else None


@pytest.mark.parametrize("form", ["{!r}", "{:.6f}", "{:.18e}", "{:.17g}", "{:.3E}", "{:.0f}"])
def test_rounds_exactly_as_float_does(form):
    random = np.random.default_rng(0)
    values = random.normal(size=30_000) * 10.0 ** random.integers(-70, 12, 30_000)
    cells = [form.format(value) for value in [0.0, *values.tolist()]]
    assert_array_equal(parse(cells), [float(cell) for cell in cells])


@pytest.mark.parametrize(
    "cell",
    [
        "",
        "-",
        ".",
        "1e",
        "1e+",
        "1.2.3",
        "1,2",
        "1x",
        "NaN",
        "1e999",
        "1e99999",
        "9" * 20,
        str(2**53 + 1),
    ],
)
def test_gives_up_on_anything_else(cell):
    assert parse(["1", cell, "2"]) is None


def test_every_form_of_table_reads_the_same_through_it(tmp_path, monkeypatch):
    monkeypatch.setattr(_body, "MANY_VALUES", 0)
    for form, content in SAME.items():
        rec = sl.read(save(tmp_path, content))
        assert_array_equal(rec, VALUES, form)
        assert_array_equal(rec.time, TIME, form)
