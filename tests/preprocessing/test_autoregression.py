import json

import numpy as np
import pytest
import spectrum
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from statsmodels.stats.diagnostic import acorr_ljungbox

import swallowlab as sl
from swallowlab import preprocessing as pre
from swallowlab.errors import FormatError, OverwriteError, ParameterError, RecordingError
from tests.preprocessing.signals import noise, tone
from tests.support import RELEASED

KNOWN = [1, -1.2, 0.9, -0.4, 0.15]


def process(a=KNOWN, seconds=20, rate=1000, seed=0):
    white = noise(seconds, rate, seed)
    return white.copy(data=signal.lfilter([1], a, white.values))


def test_a_known_process_gives_back_its_order_and_coefficients():
    model = pre.fit_ar(process() + 2.5)
    assert model["order"].item() == 4
    assert model["bic"].sizes["candidate"] == 1000
    np.testing.assert_allclose(model["coefficients"][0], KNOWN, atol=0.03)
    assert model["variance"].item() == pytest.approx(1, abs=0.03)


@given(st.integers(0, 99), st.integers(1, 60), st.integers(180, 600))
def test_every_order_matches_modcovar(seed, order, count):
    rec = process(seconds=count / 1000, seed=seed)
    expected, error = spectrum.modcovar(rec.values[0] - rec.values.mean(), order)
    model = pre.fit_ar(rec, order=order)
    np.testing.assert_allclose(model["coefficients"][0, 1:], expected, atol=1e-9)
    variance = error / (2 * (count - order))
    bic = count * (np.log(2 * np.pi * variance) + 1) + (order + 1) * np.log(count)
    assert model["bic"][0, 0, -1] == pytest.approx(bic)


@pytest.mark.parametrize(("seconds", "order"), [(3, 1000), (70, 9)])
def test_it_matches_modcovar_at_order_1000_and_across_blocks(seconds, order):
    rec = process(seconds=seconds)
    rec += 100 * tone(rec, 50)
    expected, _ = spectrum.modcovar(rec.values[0] - rec.values.mean(), order)
    fitted = pre.fit_ar(rec, order=order)["coefficients"][0, 1:]
    np.testing.assert_allclose(fitted, expected, atol=1e-7)


def test_whitening_gives_back_the_driving_noise_with_no_transient():
    rec = process(seconds=5, seed=1) + 1000
    white = pre.whiten(rec, pre.fit_ar(process(), max_order=20)).values[0]
    assert acorr_ljungbox(rec.values[0], lags=[20])["lb_pvalue"].item() < 1e-9
    assert acorr_ljungbox(white, lags=[20])["lb_pvalue"].item() > 0.05
    assert np.corrcoef(white[4:], noise(5, 1000, 1).values[0, 4:])[0, 1] > 0.999
    assert np.abs(white[:4] - white.mean()).max() < 4


def test_several_recordings_report_each_order_and_average_at_the_highest():
    group = [process([1, -0.5], seed=1), process([1, -0.5, 0.3], seed=2)]
    model = pre.fit_ar(group, max_order=30)
    assert model["orders"].values.tolist() == [[1], [2]]
    fits = [spectrum.modcovar(rec.values[0] - rec.values.mean(), 2)[0] for rec in group]
    np.testing.assert_allclose(model["coefficients"][0, 1:], np.mean(fits, axis=0))


def test_the_published_filters_undo_the_papers_equations():
    white = noise(1, 10_000, channels=2).assign_coords(channel=["SI", "AP"])
    si = [1, -0.8798, 0.2939, -0.0461]
    ap = [1, -0.8850, 0.2983, -0.0445, -0.0018, -0.0095, 0.0205, -0.0220, 0.0156, -0.0071]
    rec = white.copy(data=[signal.lfilter([1], a, x) for a, x in zip([si, ap], white, strict=True)])
    np.testing.assert_allclose(pre.whiten(rec, "sejdic2010")[:, 9:], white[:, 9:], atol=1e-9)
    with pytest.raises(RecordingError, match="10000 Hz"):
        pre.whiten(rec[:, ::2], "sejdic2010")


def test_the_response_of_one_pole_has_its_closed_form():
    response = pre.frequency_response({"rate": 8, "coefficients": {"x": [1, -0.5]}}, points=3)
    np.testing.assert_allclose(response["amplitude"][0], -10 * np.log10([0.25, 1.25, 2.25]))
    assert response["phase"].sel(frequency=2).item() == pytest.approx(-np.degrees(np.arctan(0.5)))


def test_a_model_holds_within_half_a_percent_of_its_rate_and_for_its_channels():
    model = pre.fit_ar(process(), max_order=10)
    assert "whiten(order=[4]" in pre.whiten(process(rate=1004), model).attrs["history"]
    with pytest.raises(RecordingError, match="1006 Hz"):
        pre.whiten(process(rate=1006), model)
    with pytest.raises(RecordingError, match="no filter for 'AP'"):
        pre.whiten(process().assign_coords(channel=["AP"]), model)
    with pytest.raises(RecordingError, match="Recording 2"):
        pre.fit_ar([process(), process(rate=500)])
    with pytest.raises(ParameterError, match="fit_ar"):
        pre.whiten(process(), process())


def test_short_flat_broken_and_noiseless_recordings_are_named():
    rec = process(seconds=3)
    with pytest.warns(sl.SwallowlabWarning, match="stopped at 100"):
        assert pre.fit_ar(rec[:, :300])["bic"].sizes["candidate"] == 100
    with pytest.raises(RecordingError, match="too short for order 200"):
        pre.fit_ar(rec[:, :300], order=200)
    with pytest.raises(RecordingError, match="flat"):
        pre.fit_ar(rec * 0)
    with pytest.warns(sl.SwallowlabWarning, match="longest unbroken"):
        model = pre.fit_ar(rec.where(rec.time != 0.5), max_order=10)
    assert model.identical(pre.fit_ar(rec[:, 501:], max_order=10))
    with pytest.warns(sl.SwallowlabWarning, match="almost exactly"):
        assert pre.fit_ar(0 * rec + tone(rec, 50))["order"].item() <= 3
    with pytest.raises(RecordingError, match="rec, truth"):
        pre.fit_ar((rec, sl.as_events()))


def test_a_saved_model_comes_back_the_same(tmp_path):
    model = pre.fit_ar([process(seed=1), process(seed=2)], max_order=12)
    pre.save_model(model, tmp_path / "m.json")
    assert pre.load_model(tmp_path / "m.json").identical(model)
    with pytest.raises(OverwriteError):
        pre.save_model(model, tmp_path / "m.json")


@pytest.mark.parametrize(
    "damage",
    [{"rate": None}, {"coefficients": {}}, {"coefficients": {"x": [2, 1]}}, {"orders": [1]}],
)
def test_a_damaged_file_is_refused(tmp_path, damage):
    file = tmp_path / "m.json"
    pre.save_model("sejdic2010", file)
    file.write_text(json.dumps(json.loads(file.read_bytes()) | damage), encoding="utf-8")
    with pytest.raises(FormatError, match="damaged"):
        pre.load_model(file)


def test_the_first_released_model_still_opens():
    model = pre.load_model(RELEASED / "ar-model.json")
    assert model.attrs == {"rate": 10_000, "simulated": 1}
    assert model["orders"].values.tolist() == [[3, 3]]
    np.testing.assert_allclose(
        model["coefficients"].sel(channel="SI"), [1, -0.8798, 0.2939, -0.0461], atol=0.005
    )


def test_a_model_of_one_real_rest_recording_flattens_another(piezo):
    first, second = (sl.read(piezo / f"rest-{n}.csv") for n in (1, 2))
    white = pre.whiten(second, pre.fit_ar(first))
    assert sl.baseline.spectral_flatness(second) < 0.7
    assert sl.baseline.spectral_flatness(white) > 0.85
