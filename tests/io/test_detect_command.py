import io

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import swallowlab as sl
from swallowlab.cli import _detect_file, main
from tests.io.files import noise, save, table


@pytest.fixture(scope="module")
def visit(tmp_path_factory):
    path = tmp_path_factory.mktemp("detect") / "visit.nc"
    rec = sl.demo("chin-tuck")[0].isel(time=slice(5000, None, 5)).copy()
    rec[:, 20_000:20_500] = np.nan
    sl.write(rec, path)
    return path


@pytest.fixture
def detect(capsys):
    def run(*arguments):
        status = main(["detect", *map(str, arguments)])
        out, err = capsys.readouterr()
        lines = [line for line in err.splitlines() if "is simulated" not in line]
        return status, pd.read_csv(io.StringIO(out)) if out else None, lines

    return run


def test_prints_the_two_swallows_of_a_real_file(piezo, detect):
    status, events, errors = detect(piezo / "dry-4.csv")
    truth = sl.read_events(piezo / "labels.csv").query("file == 'dry-4.csv'")
    assert (status, errors, len(events), sl.score(events, truth).f) == (0, [], 2, 1)


@pytest.mark.parametrize("method", ["adaptive", "damouras2010"])
@pytest.mark.parametrize("dead", [False, True])
@pytest.mark.filterwarnings("ignore:The channel")
def test_streaming_gives_the_events_of_the_whole(
    visit, tmp_path, detect, monkeypatch, method, dead
):
    rec = sl.read(visit)
    if dead:
        rec[1] = np.nan
    sl.write(rec, tmp_path / "long.wav")
    monkeypatch.setattr(_detect_file, "LONG", 1000)
    monkeypatch.setattr(_detect_file, "_BLOCK_VALUES", 9001)
    status, events, errors = detect(tmp_path / "long.wav", "--method", method, "--include-rejected")
    whole = sl.detect(sl.read(tmp_path / "long.wav"), method, include_rejected=True)
    assert status == 0 and len(whole) > 0
    assert_frame_equal(events, whole, atol=1e-6)
    assert any("%|" in line for line in errors)


def test_settings_and_parameters(visit, tmp_path, detect, capsys):
    sl.save_settings({"method": "damouras2010", "threshold": 9.0}, tmp_path / "s.json")
    options = [
        "--settings",
        tmp_path / "s.json",
        "--set",
        "threshold=1.2",
        "--set",
        "speech_gate=False",
    ]
    _, events, _ = detect(visit, *options, "--channels", "SI", "--start", 3)
    rec = sl.read(visit, channels="SI", start=3)
    expected = sl.detect(rec, "damouras2010", threshold=1.2, speech_gate=False)
    assert len(expected) > 0
    assert_frame_equal(events, expected, atol=1e-6)
    main(["detect", str(visit)])
    assert "visit.nc is simulated" in capsys.readouterr().err


def test_one_bad_file_does_not_stop_the_others(visit, tmp_path, detect):
    time = np.arange(9000) / 1000
    bad = {
        "empty": "",
        "flat": table("time,x", time, [1.5] * 9000),
        "too short": table("time,x", time[:20], noise(20, 1)[0]),
        "all NaN": table("time,x", time, ["NaN"] * 9000),
        "--rate 10000": table("x", noise(50, 1)[0]),
    }
    paths = [save(tmp_path, text, f"{i}.csv") for i, text in enumerate(bad.values())]
    status, events, errors = detect(*paths, visit, tmp_path / "none.csv")
    assert status == 1 and set(events["file"]) == {str(visit)}
    for path, cause, line in zip(
        [*paths, tmp_path / "none.csv"], [*bad, "no file"], errors, strict=True
    ):
        assert path.name in line and cause in line


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--channels", "AP,ML"], "holds 'AP' and 'SI'"),
        (["--method", "nope"], "'adaptive'"),
        (["--set", "threshold=-1"], "threshold must be"),
        (["--set", "threshold"], "NAME=VALUE"),
        (["--rate", "0"], "rate must be"),
        (["--out", "events.pdf"], "--out must end in"),
    ],
)
def test_a_bad_option_is_one_line(visit, detect, options, cause):
    status, events, (line,) = detect(visit, *options)
    assert (status, events) == (1, None) and cause in line


def test_out(visit, tmp_path, detect):
    out = tmp_path / "events.csv"
    assert detect(visit.with_name("*.nc"), "--out", out) == (0, None, [])
    assert_frame_equal(sl.read_events(out), sl.detect(sl.read(visit)))
    assert "--overwrite" in detect(visit, "--out", out)[2][0]
    assert "one of the recordings" in detect(out, "--out", out, "--overwrite")[2][0]
    assert detect(visit, visit, "--out", out, "--overwrite")[0] == 0
    assert set(sl.read_events(out)["file"]) == {str(visit)}
