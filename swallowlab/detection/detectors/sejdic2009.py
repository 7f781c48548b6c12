"""The fuzzy segmentation of Sejdić et al. (2009)."""

from dataclasses import replace

import numpy as np
import xarray as xr

from ...events import SWALLOW
from ...recording import sample_rate
from ..method import Advance, Columns, Method, Parameter, Trace, Values
from . import _levels

_TOLERANCE, _MOST_ROUNDS = 1e-7, 1000


def _signals(recording: xr.DataArray, values: Values, advance: Advance) -> xr.Dataset:
    from ._kernels import stepped_deviations, two_means

    rate = sample_rate(recording)
    step = max(1, round(values["step"] * rate))
    width = _levels.samples_in("step + overlap", values["step"] + values["overlap"], rate)
    deviation = np.stack(
        [stepped_deviations(x, step, width) for x in _levels.rows_of(recording, advance)]
    )
    # Weighing each step by its samples gives what clustering one value a sample would.
    weights = np.full(deviation.shape[1], float(step))
    weights[-1] = (recording.sizes["time"] - 1) % step + 1
    membership, indicator = np.full((2, *deviation.shape), np.nan)
    for channel, level in enumerate(deviation):
        known = np.isfinite(level)
        if known.any():
            high, rest, _ = two_means(level[known], weights[known], _TOLERANCE, _MOST_ROUNDS)
            membership[channel, known] = high
            # Membership of the loud class rises again below the quiet centre; eq. 15 has 0 there.
            indicator[channel, known] = np.where(level[known] > rest, high, 0.0)
    product = np.where(np.isnan(indicator).all(axis=0), np.nan, np.nanprod(indicator, axis=0))
    return _levels.framed(
        recording,
        step,
        deviation=deviation,
        membership=membership,
        indicator=indicator,
        product=product,
        ratio=_levels.mean_of_channels(_levels.over_rest(deviation)),
    )


def _events(signals: xr.Dataset, values: Values) -> Columns:
    events = _levels.events_above(signals, values, "product")
    long = events["offset"] - events["onset"] > values["max_duration"] + 1e-9
    label = np.where(long & (events["label"] == SWALLOW), "too long", events["label"])
    return {**events, "label": np.where(events["ratio"] < values["contrast"], "rest", label)}


METHOD = Method(
    name="sejdic2009",
    summary="Fuzzy clustering of window deviations into rest and activity, on every axis at once.",
    citation=(
        "Sejdić E, Steele CM, Chau T (2009). Segmentation of dual-axis swallowing accelerometry "
        "signals in healthy subjects with analysis of anthropometric effects on duration of "
        "swallowing activities. IEEE Transactions on Biomedical Engineering 56(4), 1090–1097. "
        "doi:10.1109/TBME.2008.2010504"
    ),
    parameters=(
        Parameter(
            name="threshold",
            label="Threshold γ",
            help="The least product of the indicators. The paper: 0.1, or 0.05 on test signals.",
            default=0.1,
            span=(0.01, 0.99),
            limits={"above": 0, "at_most": 1},
        ),
        Parameter(
            name="contrast",
            label="Contrast",
            unit="× rest",
            help="Clustering splits even rest in two, so an event must also be this much louder.",
            default=2.5,
            span=(1.0, 10.0),
            limits={"at_least": 0},
        ),
        Parameter(
            name="step",
            label="Step L",
            unit="s",
            help="The time from one window to the next. Under 0.1 s, swallows break up.",
            default=0.25,
            span=(0.05, 1.0),
            limits={"above": 0, "at_most": 30},
            recompute=True,
        ),
        Parameter(
            name="overlap",
            label="Overlap M − L",
            unit="s",
            help="How far each window reaches into the next.",
            default=0.0,
            span=(0.0, 0.5),
            limits={"at_least": 0, "at_most": 30},
            recompute=True,
        ),
        replace(_levels.JOIN, default=0.0),
        _levels.MIN_DURATION,
        Parameter(
            name="max_duration",
            label="Longest event",
            unit="s",
            help="A longer event is rejected as too long.",
            default=10.0,
            span=(2.0, 20.0),
            limits={"above": 0},
        ),
    ),
    traces=(
        Trace(variable="deviation", label="Deviation φ (units)"),
        Trace(variable="membership", label="Membership"),
        Trace(variable="indicator", label="Indicator"),
        Trace(variable="product", label="Product", threshold="threshold"),
        Trace(variable="ratio", label="Mean (× rest)", threshold="contrast"),
    ),
    signals=_signals,
    events=_events,
    shortest=lambda values: 2 * values["step"] + values["overlap"],
    grid=("threshold", "contrast"),
)
