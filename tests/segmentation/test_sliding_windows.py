import numpy as np
import pandas as pd
import pytest
from scipy.signal import detrend

import swallowlab as sl
from swallowlab.errors import RecordingError
from tests.segmentation.signals import bursts


def test_lee_deviation_is_the_rolling_deviation_of_pandas():
    rec, _ = bursts(channels=1, rate=100)
    rec[0, 700:720] = np.nan
    rolling = pd.Series(rec.values[0]).rolling(51, center=True, min_periods=1).std(ddof=0)
    found = sl.detection.signals(rec, "lee2008", window=0.51)
    np.testing.assert_allclose(found.deviation[0], rolling)


def test_moving_variance_is_that_of_scipys_detrended_window():
    rec, _ = bursts(channels=1)
    rec += 1e4 + 30 * np.sin(rec.time)
    x = rec.values[0]
    found = sl.detection.signals(rec, "moving-variance").variance.values[0]
    for frame in (0, 30, 333, 1000, 1999):
        window = x[max(0, frame - 49) * 10 : (frame + 51) * 10]
        assert found[frame] == pytest.approx(detrend(window).var())


def test_a_ramp_fools_lee_but_not_the_detrended_variance():
    rec, _ = bursts([])
    rec += 30 * np.maximum(rec.time - 14, 0)
    assert sl.detect(rec, "lee2008").offset.max() == 20
    assert not (sl.detect(rec, "moving-variance").offset > 15).any()


def test_head_motion_raises_moving_variance_more_than_volatility():
    rec, truth = sl.demo("chin-tuck", rate=2000)
    assert sl.score(sl.detect(rec, "moving-variance"), truth).fp >= 3
    assert sl.score(sl.detect(rec, "damouras2010"), truth).fp == 0


@pytest.mark.parametrize("method", ["lee2008", "moving-variance", "sejdic2009"])
def test_a_recording_that_is_mostly_gaps_is_named(method):
    rec, _ = bursts()
    with pytest.raises(RecordingError, match="mostly gaps"):
        sl.detect(rec.where(np.arange(20_000) % 5 == 0), method)
