import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import swallowlab as sl
from swallowlab import preprocessing as pre
from swallowlab.errors import ParameterError, RecordingError
from tests.preprocessing.signals import noise
from tests.support import RELEASED

MODEL = {"rate": 1000, "coefficients": {"ch1": [1, -0.5, 0.1, 0.1, 0.1], "ch2": [1, 0.2]}}
STEPS = [
    {"step": "resample", "rate": 1000},
    {"step": "resample", "rate": 433.3},
    {"step": "bandpass", "low": 1, "high": 100},
    {"step": "remove_hum"},
    {"step": "remove_hum", "frequency": 50},
    {"step": "remove_head_motion"},
    {"step": "remove_voice"},
    {"step": "remove_voice", "voice": [[7.2, 7.3]]},
    {"step": "whiten", "model": MODEL},
    *({"step": "denoise", "method": method} for method in ("sejdic2010", "nikjoo2011", "sure")),
]
each_step = pytest.mark.parametrize("step", STEPS, ids=[step["step"] for step in STEPS])


def names(recording):
    return [line.partition("(")[0] for line in recording.attrs["history"].splitlines()]


@each_step
def test_a_step_keeps_the_clock_the_gaps_and_its_input(step):
    values = noise(3, 1000, channels=2).values.astype(np.float32)
    values[0, 1000:1500], values[1] = np.nan, 0.1
    rec = sl.as_recording(values, rate=1000, start=7, units="g")
    before = rec.copy(deep=True)
    result = pre.apply(rec, [step])
    assert rec.identical(before)
    assert not np.shares_memory(result.values, rec.values)
    assert (result.attrs["units"], result.dtype, names(result)) == ("g", "f4", [step["step"]])
    assert result.time[[0, -1]].values == pytest.approx([7, 10], abs=0.003)
    gap = result.time[result[0].isnull()]
    assert gap[[0, -1]].values == pytest.approx([8, 8.5], abs=0.003)
    assert np.ptp(result.values[1]) == 0


@each_step
@given(count=st.integers(2, 700), gaps=st.sampled_from([0, 0.1, 0.9]))
def test_any_length_gives_finite_samples_or_a_clear_error(step, count, gaps):
    values = noise(count / 1000, 1000, count).values
    values[0, 1:][np.random.default_rng(0).random(count - 1) < gaps] = np.nan
    rec = sl.as_recording(values, rate=1000, start=7.2)
    try:
        result = pre.apply(rec, [step])
    except RecordingError as error:
        assert "too short" in str(error)
        assert count < 400
    else:
        assert not np.isinf(result).any()
        if step["step"] != "resample" or not gaps:
            assert result.isnull().sum() == rec.isnull().sum()


@pytest.mark.parametrize(
    "step", [pre.denoise, pre.remove_hum, pre.remove_voice, lambda rec: pre.resample(rec, 500)]
)
def test_a_channel_that_is_all_gap_is_named(step):
    with pytest.warns(sl.SwallowlabWarning, match="one long gap"):
        assert step(noise(1, 1000) * np.nan).isnull().all()


def test_a_chain_survives_json_and_equals_its_calls():
    rec = noise(3, 1000, channels=2)
    model = pre.fit_ar(rec, order=3)
    stored = json.loads(json.dumps(pre.as_steps("sejdic2010", model=model)))
    by_hand = pre.denoise(pre.whiten(rec, model))
    assert pre.apply(rec, stored).identical(by_hand)
    assert pre.sejdic2010(rec, model).identical(by_hand)


def test_nikjoos_chain_whitens_at_the_models_rate_and_never_upsamples():
    rec = noise(3, 4000)
    assert names(pre.nikjoo2011(rec)) == ["resample", "remove_voice", "denoise"]
    assert names(pre.nikjoo2011(rec, MODEL)) == ["resample", "remove_voice", "whiten", "denoise"]
    result = pre.nikjoo2011(rec, pre.fit_ar(rec, order=2))
    assert names(result) == ["remove_voice", "whiten", "resample", "denoise"]
    assert sl.sample_rate(result) == 1000
    assert sl.sample_rate(pre.nikjoo2011(noise(3, 500))) == 500


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ("nikjoo", "nikjoo2011"),
        (["denoise"], "a list such as"),
        ({"step": "denoise"}, "a list such as"),
        ([{"step": "denoize"}], "Did you mean 'denoise'"),
        ([{"step": "denoise", "levels": 3}], "Did you mean 'level'"),
        ([{"step": "resample"}], "needs 'rate'"),
        ([{"step": "resample", "rate": print}], "finite numbers"),
    ],
)
def test_a_faulty_chain_is_refused_before_it_runs(steps, words):
    with pytest.raises(ParameterError, match=words):
        pre.as_steps(steps)


def test_the_first_released_chain_still_runs():
    steps = json.loads((RELEASED / "preprocessing-steps.json").read_bytes())
    rec = noise(1, 10_000, channels=2).assign_coords(channel=["AP", "SI"])
    assert pre.apply(rec, steps).identical(pre.nikjoo2011(rec, "sejdic2010"))
