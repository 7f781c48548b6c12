"""The linearly detrended moving variance that Damouras et al. (2010) show in their Fig. 5."""

import xarray as xr

from ..method import Advance, Method, Trace, Values
from . import _levels, damouras2010


def _signals(recording: xr.DataArray, values: Values, advance: Advance) -> xr.Dataset:
    variance, size = _levels.moving_variance(recording, values["window"], advance, detrend=True)
    ratio = _levels.mean_of_channels(_levels.over_rest(variance))
    return _levels.framed(recording, size, variance=variance, ratio=ratio)


METHOD = Method(
    name="moving-variance",
    summary="The variance about a straight line, in a sliding window, passes a threshold.",
    citation=damouras2010.METHOD.citation,
    parameters=(
        _levels.threshold_parameter(
            4.0, "The least variance, as a multiple of the rest level: 4 is twice the deviation."
        ),
        _levels.window_parameter(1.0, "The sliding window. Fig. 5 has twice the bandwidth: 1 s."),
        _levels.JOIN,
        _levels.MIN_DURATION,
    ),
    traces=(
        Trace(variable="variance", label="Variance (units²)"),
        Trace(variable="ratio", label="Mean (× rest)", threshold="threshold"),
    ),
    signals=_signals,
    events=_levels.events_above,
    shortest=lambda values: 2 * values["window"],
    grid=("threshold", "min_duration"),
)
