import json

import numpy as np
import pandas as pd
import pytest

import swallowlab as sl
from swallowlab import detection
from swallowlab.errors import FormatError, OverwriteError, ParameterError, RecordingError
from tests.support import RELEASED

METHODS = list(detection.methods())


@pytest.fixture(scope="module")
def demo():
    return sl.demo("wet", rate=1000)


@pytest.mark.parametrize("method", METHODS)
def test_saved_settings_give_the_same_events(demo, method, tmp_path):
    threshold = detection.suggest(detection.signals(demo[0], method))["threshold"] * 1.1
    path = tmp_path / "settings.json"
    sl.save_settings({"method": method, "threshold": np.float64(threshold)}, path)
    expected = sl.detect(demo[0], method, threshold=threshold)
    pd.testing.assert_frame_equal(sl.detect(demo[0], settings=path), expected)
    pd.testing.assert_frame_equal(sl.detect(demo[0], **sl.load_settings(path)), expected)
    with pytest.raises(OverwriteError):
        sl.save_settings({}, path)


def test_settings_from_the_first_release_open():
    assert sl.load_settings(RELEASED / "detector-settings.json").items() >= {
        ("method", "damouras2010"),
        ("threshold", 2.5),
        ("curvature", -2),
        ("k", 90),
        ("bandwidth", 0.5),
        ("speech_gate", True),
    }


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_settings_saved_again_by_notepad_open(encoding, tmp_path):
    text = (RELEASED / "detector-settings.json").read_text(encoding="utf-8")
    (tmp_path / "s.json").write_text(text, encoding=encoding)
    assert sl.load_settings(tmp_path / "s.json")["k"] == 90


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 99}, "Upgrade"),
        ({"format": "x"}, "not a"),
        ({"parameters": {"k": 0}}, "k must"),
    ],
)
def test_faulty_settings_are_named(change, words, tmp_path):
    document = json.loads((RELEASED / "detector-settings.json").read_bytes())
    (tmp_path / "s.json").write_text(json.dumps(document | change), encoding="utf-8")
    with pytest.raises(FormatError, match=words):
        sl.load_settings(tmp_path / "s.json")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda rec: rec[:, :0], "empty"),
        (lambda rec: rec * 0 + 3, "flat"),
        (lambda rec: rec[:, :200], "too short"),
        (lambda rec: rec.where(rec["time"] < 0.2), "too short"),
        (lambda rec: rec * np.nan, "all NaN"),
        (lambda rec: rec.drop_vars("time"), "rate is unknown"),
        (lambda rec: rec.values, "as_recording"),
        (lambda rec: (rec, None), "rec, truth"),
    ],
)
def test_an_unusable_recording_is_named(demo, method, spoil, words):
    with pytest.raises(RecordingError, match=words):
        sl.detect(spoil(demo[0]), method)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "damouras"}, "Did you mean 'damouras2010'"),
        ({"treshold": 2}, "Did you mean 'threshold'"),
        ({"threshold": 0.5}, "threshold must be above 1"),
        ({"threshold": np.nan}, "finite number"),
        ({"speech_gate": "no"}, "True or False"),
        ({"method": "damouras2010", "k": 2.5}, "whole number"),
        ({"method": "damouras2010", "k": 5000}, "k counts samples"),
        ({"method": "damouras2010", "curvature": 2}, "at most 0"),
        ({"method": "adaptive", "settings": {"method": "lee2008"}}, "Pass one"),
    ],
)
def test_a_wrong_parameter_is_named(demo, options, words):
    with pytest.raises(ParameterError, match=words):
        sl.detect(demo[0], **options)


@pytest.mark.parametrize("method", METHODS)
def test_a_dead_channel_is_left_out_with_a_warning(demo, method):
    rec = demo[0].copy()
    rec[1] = 0
    with pytest.warns(sl.SwallowlabWarning, match="'SI' is flat"):
        found = sl.detect(rec, method)
    pd.testing.assert_frame_equal(found, sl.detect(rec.sel(channel="AP"), method))


def test_the_grid_holds_the_f_of_each_setting_and_suggest_takes_the_best(demo):
    rec, truth = demo
    signals = detection.signals(rec / 50, "damouras2010")
    f = detection.score_grid(signals, truth)
    for cell in (f[3, 18], f[8, 10], f[19, 0]):
        values = {name: float(cell[name]) for name in f.dims}
        assert float(cell) == sl.score(sl.detect(rec / 50, "damouras2010", **values), truth).f
    best = sl.detect(rec / 50, settings=detection.suggest(signals, truth))
    assert sl.score(best, truth).f == float(f.max()) > 0.8
    assert detection.suggest(signals)["threshold"] == pytest.approx(1.5 / 50, rel=0.15)
