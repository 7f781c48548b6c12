"""The detector of Lee et al. (2008), as Damouras et al. (2010) describe it."""

import numpy as np
import xarray as xr

from ..method import Advance, Method, Trace, Values
from . import _levels


def _signals(recording: xr.DataArray, values: Values, advance: Advance) -> xr.Dataset:
    variance, size = _levels.moving_variance(recording, values["window"], advance, detrend=False)
    deviation = np.sqrt(variance)
    either = np.fmax.reduce(_levels.over_rest(deviation))
    return _levels.framed(recording, size, deviation=deviation, ratio=either)


METHOD = Method(
    name="lee2008",
    summary="The standard deviation in a sliding window passes a threshold on either axis.",
    citation=(
        "Lee J, Steele CM, Chau T (2008). Time and time-frequency characterization of dual axis "
        "swallowing accelerometry signals. Physiological Measurement 29(9), 1105–1120."
    ),
    parameters=(
        _levels.threshold_parameter(
            2.5, "The least deviation on any channel, as a multiple of that channel's rest level."
        ),
        _levels.window_parameter(0.5, "The sliding window. Lee et al. use 0.5 s."),
        _levels.JOIN,
        _levels.MIN_DURATION,
    ),
    traces=(
        Trace(variable="deviation", label="Deviation (units)"),
        Trace(variable="ratio", label="Largest (× rest)", threshold="threshold"),
    ),
    signals=_signals,
    events=_levels.events_above,
    shortest=lambda values: 2 * values["window"],
    grid=("threshold", "min_duration"),
)
