"""From a time column to a rate, a start and gaps."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import swallowlab as sl
from swallowlab.errors import FormatError, ParameterError, collect_warnings
from tests.io.files import noise, save, table


def logged(folder, times, header="time (s)"):
    values = noise(len(times), 1)[0]
    return save(folder, table(f"{header},x", times, values)), values


@given(
    rate=st.floats(50, 20_000),
    burst=st.integers(1, 60),
    jitter=st.floats(0, 0.9),
    seed=st.integers(0, 1000),
)
def test_late_and_repeated_stamps_leave_no_gap(tmp_path, rate, burst, jitter, seed):
    sent = np.arange(6000) // burst
    late = np.random.default_rng(seed).uniform(0, jitter, 6000)[sent]
    path, values = logged(tmp_path, (sent + late) * burst / rate)
    rec = sl.read(path)
    assert_array_equal(rec[0], values)
    assert sl.sample_rate(rec) == pytest.approx(rate, rel=4e-3)


@pytest.mark.parametrize(
    ("rate", "decimals"),
    [(44_100, 6), (10_000, 3), (950, 3), (700, 3), (256, 3), (1024, 3), (100, 0)],
)
def test_rounded_stamps(tmp_path, rate, decimals):
    path, values = logged(tmp_path, (np.arange(10_000) / rate).round(decimals))
    rec = sl.read(path)
    assert_array_equal(rec[0], values)
    assert sl.sample_rate(rec) == pytest.approx(rate, rel=2e-5 if decimals else 1e-3)


def test_a_stall_that_is_made_up_for_is_no_pause(tmp_path):
    times = np.arange(5000) / 1000
    times[2000:2300] = times[2300]
    path, values = logged(tmp_path, times)
    assert_array_equal(sl.read(path)[0], values)


@pytest.mark.parametrize("lost", [[100], range(1, 900), [*range(300, 310), *range(312, 700), 1998]])
def test_lost_samples_become_nan(tmp_path, lost):
    values = noise(2000, 1)[0]
    kept = np.delete(np.arange(2000), lost)
    path = save(tmp_path, table("time,x", kept / 1000, values[kept]))
    with pytest.warns(sl.SwallowlabWarning, match="pause"):
        rec = sl.read(path)
    values[list(lost)] = np.nan
    assert_array_equal(rec[0], values)
    assert sl.sample_rate(rec) == 1000
    with collect_warnings():
        assert_array_equal(sl.read(path, start=0.305, stop=1.5)[0], values[305:1500])


@pytest.mark.parametrize("kind", ["random steps", "arrivals", "rate change", "drift"])
def test_uneven_sampling_is_resampled(tmp_path, kind):
    random = np.random.default_rng(1)
    steps = {
        "random steps": random.uniform(0.5, 1.5, 3000),
        "arrivals": random.exponential(1, 3000),
        "rate change": np.repeat([1, 2], 1500),
        "drift": np.linspace(0.9, 1.1, 3000),
    }
    times = np.cumsum(steps[kind]) / 1000
    with pytest.warns(sl.SwallowlabWarning, match="not evenly sampled"):
        rec = sl.read(save(tmp_path, table("time,x", times, np.sin(20 * times))))
    assert_allclose(rec[0], np.sin(20 * rec.time), atol=0.02)


@pytest.mark.parametrize(
    "pattern",
    ["%Y-%m-%dT%H:%M:%S.%f", "%d.%m.%Y %H:%M:%S.%f", "%m/%d/%Y %I:%M:%S.%f %p",
     "%d/%m/%Y %H:%M:%S.%f", "%d %b %Y %H:%M:%S.%f", "%Y-%m-%d,%H:%M:%S.%f",
     "%Y-%m-%d %H:%M:%S.%f+02:00", "%H:%M:%S.%f"],
)  # fmt: skip
def test_date_times_across_midnight(tmp_path, pattern):
    stamps = pd.date_range("2025-02-03 23:59:58", periods=400, freq="10ms").strftime(pattern)
    path, values = logged(tmp_path, stamps, "Date,Time" if "," in pattern else "Stamp")
    rec = sl.read(path)
    assert_array_equal(rec[0], values)
    assert_array_equal(rec.time, np.arange(400) / 100)
    if "%Y" in pattern:
        assert rec.start_time == "2025-02-03T23:59:58" + "+02:00" * ("+" in pattern)


def test_day_or_month_first(tmp_path):
    stamps = pd.date_range("2025-02-03", periods=50, freq="10ms").strftime("%d/%m/%Y %H:%M:%S.%f")
    path, _ = logged(tmp_path, stamps, "time")
    with pytest.warns(sl.SwallowlabWarning, match="day_first="):
        assert "start_time" not in sl.read(path).attrs
    assert sl.read(path, day_first=True).start_time.startswith("2025-02-03")
    assert sl.read(path, day_first=False).start_time.startswith("2025-03-02")


@pytest.mark.parametrize("scale", [1, 10**3, 10**6, 10**9])
def test_unix_times_start_at_zero(tmp_path, scale):
    times = [
        1_700_000_000 * scale + (i * scale // 100 if scale > 1 else i / 100) for i in range(400)
    ]
    rec = sl.read(logged(tmp_path, times, "timestamp")[0])
    assert (sl.sample_rate(rec), rec.time[0], rec.start_time) == (
        100,
        0,
        "2023-11-14T22:13:20+00:00",
    )


def test_excel_date_numbers(tmp_path):
    rec = sl.read(logged(tmp_path, 45_000.5 + np.arange(400) / 100 / 86_400, "time")[0])
    assert (sl.sample_rate(rec), rec.time[0], rec.start_time) == (100, 0, "2023-03-15T12:00:00")


def test_elapsed_times_keep_their_clock(tmp_path):
    path, _ = logged(tmp_path, 120_000 + 10 * np.arange(400), "time_ms")
    assert sl.read(path).time[0] == 120
    assert sl.read(path, start=121).time[0] == 121


@pytest.mark.parametrize("step", [0.1, 1, 10])
def test_seconds_or_milliseconds(tmp_path, step):
    path, _ = logged(tmp_path, step * np.arange(400), "time")
    with pytest.raises(FormatError, match=r"seconds.*milliseconds.*time_unit="):
        sl.read(path)
    assert "time_unit=" in sl.inspect(path)["note"][0]
    assert sl.sample_rate(sl.read(path, time_unit="ms")) == 1000 / step
    assert sl.sample_rate(sl.read(path, time_unit="s")) == 1 / step
    assert sl.sample_rate(sl.read(path, rate=1000 / step)) == 1000 / step


def test_a_rate_that_contradicts_the_file(tmp_path):
    path, _ = logged(tmp_path, np.arange(400) / 500)
    with pytest.warns(sl.SwallowlabWarning, match="rate=1000 contradicts.*500 Hz"):
        assert sl.sample_rate(sl.read(path, rate=1000)) == 1000
    with pytest.raises(ParameterError, match="rate must be above 0"):
        sl.read(path, rate=0)


@pytest.mark.parametrize("row", [0, 1, 200, 398, 399])
@pytest.mark.parametrize("year", ["1970", "2099"])
def test_one_stray_stamp_years_away(tmp_path, row, year):
    stamps = list(pd.date_range("2025-02-03 10:00", periods=400, freq="10ms").astype(str))
    stamps[row] = stamps[row].replace("2025", year)
    path, values = logged(tmp_path, stamps, "time")
    with pytest.warns(sl.SwallowlabWarning, match=f"line {row + 2} is far"):
        rec = sl.read(path)
    assert_array_equal(rec[0], values)
    assert sl.sample_rate(rec) == pytest.approx(100)
    assert rec.start_time.startswith("2025-02-03T10:00:00")


def test_a_pause_of_years_is_refused_and_each_side_can_be_read(tmp_path):
    times = np.arange(400) / 100 + np.repeat([0, 1e8], 200)
    path, values = logged(tmp_path, times)
    with collect_warnings():
        tracemalloc.start()
        with pytest.raises(FormatError, match=r"gap from 2 to.*start= and stop="):
            sl.read(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert_array_equal(sl.read(path, stop=2)[0], values[:200])
        assert_array_equal(sl.read(path, start=1e8).dropna("time")[0], values[200:])
    assert peak < 50e6


def test_a_clock_that_starts_again_is_refused(tmp_path):
    path, _ = logged(tmp_path, np.arange(400) % 200 / 100)
    with pytest.raises(FormatError, match="go back at line 202"):
        sl.read(path)
