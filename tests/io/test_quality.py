import numpy as np
import pytest

import swallowlab as sl


def problems(values, rate=10_000, **options):
    found = sl.check_quality(sl.as_recording(values, rate=rate, **options))
    return dict(zip(found["problem"], found["message"], strict=True))


def white(count=50_000, seed=0):
    return np.random.default_rng(seed).normal(size=count)


def test_sound_signals_have_no_findings():
    slow = np.sin(np.arange(50_000) / 500)
    for values in (white(), white().round(), slow, (slow * 100).round(), white(3)):
        assert problems(values) == {}
    assert not any(problems(white(1000, seed), 1000) for seed in range(60))
    assert list(sl.check_quality(sl.demo("wet")[0])) == ["channel", "problem", "message"]


@pytest.mark.parametrize("scale", [1e-6, 1, 1e4])
def test_clipping_is_counted(scale):
    values = white()
    message = problems(np.minimum(values, 3) * scale)["clipping"]
    assert f"at {3 * scale:.4g}: {(values >= 3).sum()} samples" in message


def test_gaps_and_flat_stretches_are_on_the_recordings_clock():
    values = white()
    values[5000:7500], values[20_000:35_000] = np.nan, 0.1
    found = problems(values, start=10)
    assert "a gap of 0.25 s at 10.50 s" in found["gaps"]
    assert "a flat stretch of 1.5 s at 12.00 s" in found["flat"]


def test_each_channel_is_judged_alone():
    rec = sl.as_recording([white(), np.ones(50_000), np.full(50_000, np.nan)], rate=10_000)
    assert sl.check_quality(rec).iloc[:, :2].to_numpy().tolist() == [
        ["ch2", "flat"],
        ["ch3", "gaps"],
    ]


@pytest.mark.parametrize(
    ("mains", "rate", "seconds"), [(50, 10_000, 1), (59.9, 1923, 15), (50.2, 250, 60)]
)
def test_hum_and_its_share(mains, rate, seconds):
    time = np.arange(rate * seconds) / rate
    message = problems(white(time.size) + 2 * np.sin(2 * np.pi * mains * time), rate)["hum"]
    assert f"at {round(mains)} Hz" in message
    # The sine has twice the power of the noise. The median over time reads noise a little low.
    assert 62 <= int(message.split(" %")[0].split()[-1]) <= 80


def test_hum_that_is_reported_is_gone_after_its_cure():
    time = np.arange(20_000) / 2000
    rec = sl.as_recording(white(time.size) + np.sin(2 * np.pi * 59.7 * time), rate=2000)
    assert "remove_hum" in sl.check_quality(rec)["message"].item()
    assert sl.check_quality(sl.preprocessing.remove_hum(rec)).empty


def test_a_tone_is_no_hum():
    assert problems(white() + 2 * np.sin(2 * np.pi * 55 * np.arange(50_000) / 10_000)) == {}


def test_the_piezo_coughs_clip_at_both_rails(piezo):
    rec = sl.read(piezo / "cough-1.csv")
    clipped = int(rec.isin([0, 5]).sum())
    assert f"at 0 and 5: {clipped:,} samples" in " ".join(sl.check_quality(rec)["message"])
