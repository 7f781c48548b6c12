"""The volatility detector of Damouras et al. (2010)."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...errors import ParameterError
from ...events import SWALLOW
from ..gate import SpeechGate, hears_voice
from ..method import Columns, Method, Online, Parameter, Trace, Values
from ..streaming import Aligner, whole_events, whole_signals
from ..variation import bender, default_k, frame_size, lag_squares, smoother

# Seconds from a peak to its furthest edge.
_REACH = 3.0


class _Stream:
    def __init__(self, rate: float, channels: int, values: Values) -> None:
        k, bandwidth = values["k"] or default_k(rate), values["bandwidth"]
        if k > max(1, bandwidth * rate):
            raise ParameterError(
                f"k={k} is {k / rate:.3g} s at {rate:g} Hz, longer than the bandwidth. "
                f"k counts samples: the paper's 11.5 ms is k={default_k(rate)} here."
            )
        size = frame_size(rate)
        self.size: float = size
        self.chosen: dict[str, Any] = {"k": k}
        self._scale = rate / (2 * k)
        self._squares = lag_squares(channels, k, size)
        self._smoother = smoother(bandwidth, size / rate)
        self._bender = bender(bandwidth, size / rate)
        gated = values["speech_gate"] and hears_voice(rate)
        self._gate = SpeechGate(rate, channels) if gated else None
        self._aligner = Aligner()

    def push(self, samples: NDArray[Any], *, last: bool = False) -> Columns:
        from .._kernels import root_mean_of_channels

        power = self._smoother.push(self._squares.push(samples), last)
        level = root_mean_of_channels(power, self._scale)
        return self._aligner.push(
            volatility=level,
            curvature=self._bender.push(level, last),
            speech=self._gate.push(samples, last) if self._gate else np.zeros(len(level), bool),
        )


def _scan(
    frames: Columns, step: float, values: Values, first: int, last: bool
) -> tuple[Columns, int]:
    from .._kernels import sharp_peaks

    level, bend = frames["volatility"], frames["curvature"]
    found, resume = sharp_peaks(
        level, bend, values["threshold"], values["curvature"], round(_REACH / step), first, last
    )
    onset, peak, offset = found.T
    return {
        "onset": onset,
        "offset": offset,
        "peak": peak,
        "label": np.where(frames["speech"][peak], "speech", SWALLOW),
        "volatility": level[peak],
        "curvature": bend[peak],
    }, resume


def _suggest(signals: xr.Dataset) -> dict[str, Any]:
    """Follow the paper: H is twice the rest level, and H'' keeps its ratio to H."""
    level = signals["volatility"].values
    threshold = 2 * float(np.quantile(level[level > 0], 0.25))
    sharpness = 2 / 1.5 * (0.5 / signals.attrs["bandwidth"]) ** 2
    return {"threshold": threshold, "curvature": -sharpness * threshold}


def _extreme(signals: xr.Dataset, name: str) -> float:
    """Return a bound that a few huge peaks, such as coughs, do not stretch."""
    size = np.abs(signals[name].values)
    return float(min(np.nanmax(size), 4 * abs(_suggest(signals)[_THRESHOLDS[name]])))


_THRESHOLDS = {"volatility": "threshold", "curvature": "curvature"}
_ONLINE = Online(stream=_Stream, scan=_scan)

METHOD = Method(
    name="damouras2010",
    summary="Sharp peaks of volatility above fixed thresholds, in the signal's own units.",
    citation=(
        "Damouras S, Sejdić E, Steele CM, Chau T (2010). An online swallow detection algorithm "
        "based on the quadratic variation of dual-axis accelerometry. "
        "IEEE Transactions on Signal Processing. doi:10.1109/TSP.2010.2043972"
    ),
    parameters=(
        Parameter(
            name="threshold",
            label="Threshold H",
            unit="units/√s",
            help="The least volatility at a peak. The paper takes twice the rest level.",
            default=1.5,
            span=lambda s: (_extreme(s, "volatility") / 50, _extreme(s, "volatility")),
            limits={"above": 0},
        ),
        Parameter(
            name="curvature",
            label="Curvature H″",
            unit="H/s²",
            help="A peak must be at least this sharp. More negative is stricter.",
            default=-2.0,
            span=lambda s: (-2 * _extreme(s, "curvature"), 0.0),
            limits={"at_most": 0},
        ),
        Parameter(
            name="k",
            label="Lag k",
            unit="samples",
            help="The subsampling lag. The default is the paper's 11.5 ms.",
            default=None,
            kind=int,
            span=lambda s: (1, max(4, round(0.05 * s.attrs["rate"]))),
            limits={"at_least": 1},
            recompute=True,
        ),
        Parameter(
            name="bandwidth",
            label="Bandwidth h",
            unit="s",
            help="Half the smoothing window.",
            default=0.5,
            span=(0.1, 1.5),
            limits={"above": 0, "at_most": 10},
            recompute=True,
        ),
        Parameter(
            name="speech_gate",
            label="Speech gate",
            help="Reject peaks that fall where the voice band is loud.",
            default=True,
            kind=bool,
            recompute=True,
        ),
    ),
    traces=(
        Trace(variable="volatility", label="Volatility (units/√s)", threshold="threshold"),
        Trace(variable="curvature", label="Curvature (H/s²)", threshold="curvature"),
    ),
    signals=partial(whole_signals, _ONLINE),
    events=partial(whole_events, _ONLINE),
    shortest=lambda values: 2 * values["bandwidth"],
    grid=("threshold", "curvature"),
    suggest=_suggest,
    online=_ONLINE,
)
