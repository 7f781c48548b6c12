"""Learning a sensor's noise as an autoregressive model, and undoing it."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from .. import _checks
from .._progress import Progress, progress_of
from ..errors import ParameterError, RecordingError, warn
from ..recording import channel_names, check_recording, is_simulated, sample_rate, with_step
from ._modified_covariance import LaggedProducts
from ._samples import Samples, longest_stretch, map_channels, offset_of, require_length
from .models import as_model, build_model, filters_of, same_rate

__all__ = ["fit_ar", "whiten"]

#: Beyond a third of the samples, a model starts to fit the samples themselves.
SAMPLES_PER_ORDER = 3


def fit_ar(
    recordings: xr.DataArray | Iterable[xr.DataArray],
    *,
    max_order: int = 1000,
    order: int | None = None,
    progress: Progress = False,
) -> xr.Dataset:
    """Fit an autoregressive model to each channel, by the modified covariance method.

    Parameters
    ----------
    recordings
        One recording of noise alone, such as the sensor on a table, or a list of them with one
        rate and the same channels. Several are each fitted at the highest of their orders, and
        their coefficients are averaged. The mean is left out. A channel with gaps is fitted on
        its longest unbroken stretch, with a warning.
    max_order
        The order is the one with the least BIC from 1 to this. A recording with fewer than three
        times as many samples is searched less far, with a warning.
    order
        Use this order, in place of the search.
    progress
        True for a bar, or a function of ``(done, total)``.

    Returns
    -------
    xarray.Dataset
        ``order(channel)``; ``coefficients(channel, lag)``, which are 1, a1, a2, ... padded with
        zeros; ``variance(channel)`` of the driving noise; ``orders(recording, channel)``;
        ``bic(recording, channel, candidate)``; and the attribute ``rate``.

    References
    ----------
    Sejdić et al. (2010), eqs. 1–2 and Table 1.
    """
    group = _as_group(recordings)
    names = channel_names(group[0])
    if order is None:
        limit = _checks.integer("max_order", max_order, at_least=1)
    else:
        limit = _checks.integer("order", order, at_least=1)
    places = [f" of recording {i + 1}" if len(group) > 1 else "" for i in range(len(group))]
    stretches = [
        [_stretch(recording, name, f"Channel {name!r}{place}") for name in names]
        for recording, place in zip(group, places, strict=True)
    ]
    limit = _reachable(
        limit, min(x.size for row in stretches for x in row), fixed=order is not None
    )

    bic = np.full((len(group), len(names), limit), np.nan)
    orders = np.empty(bic.shape[:2], dtype=np.int64)
    products = {}
    with progress_of(progress, orders.size, "Fitting") as advance:
        for i, j in np.ndindex(orders.shape):
            products[i, j] = LaggedProducts.of(stretches[i][j].astype(np.float64), limit)
            curve = _bic(products[i, j], limit, f"Channel {names[j]!r}{places[i]}")
            bic[i, j, : curve.size] = curve
            orders[i, j] = curve.argmin() + 1 if order is None else curve.size
            advance(1)

    filters, variance = [], []
    for j, highest in enumerate(orders.max(axis=0)):
        fits = [products[i, j].fit(highest) for i in range(len(group))]
        filters.append(np.mean([np.pad(a, (0, highest + 1 - a.size)) for a, _ in fits], axis=0))
        variance.append(np.mean([variances[-1] for _, variances in fits]))
    return build_model(
        float(np.mean([sample_rate(recording) for recording in group])),
        names,
        filters,
        variance=variance,
        orders=orders,
        bic=bic,
        simulated=any(is_simulated(recording) for recording in group),
    )


def whiten(recording: xr.DataArray, model: Any) -> xr.DataArray:
    """Apply a model's inverse filter, which turns the noise that it learned white.

    The first samples have no past, so they are predicted from the samples after them.

    Parameters
    ----------
    recording
        At the model's rate, to within 0.5 %. Channels match by name. Gaps stay gaps.
    model
        From :func:`fit_ar` or :func:`load_model`, or the name of a published one.
    """
    recording = check_recording(recording)
    model = as_model(model)
    rate, names, filters = sample_rate(recording), channel_names(recording), filters_of(model)
    if not same_rate(rate, model.attrs["rate"]):
        raise RecordingError(
            f"The model holds only at a sample rate of {model.attrs['rate']:g} Hz, but the "
            f"recording has {rate:g} Hz. Fit a model to this sensor at this rate with fit_ar, or "
            "whiten before you resample."
        )
    if missing := [name for name in names if name not in filters]:
        raise RecordingError(
            f"The model has no filter for {_checks.listing(missing)}: its channels are "
            f"{_checks.listing(filters)}. Select those, or if they are the same sensor's, "
            "rename them: model.assign_coords(channel=[...])."
        )
    orders = [filters[name].size - 1 for name in names]
    require_length(recording, 2 * max(orders), f"a filter of order {max(orders)}")
    values = np.empty_like(recording.values)
    for row, name in enumerate(names):
        values[row] = _whitened(recording[row : row + 1], filters[name])
    result = recording.copy(deep=False, data=values)
    return with_step(result, "whiten", order=orders, rate=model.attrs["rate"])


def _whitened(channel: xr.DataArray, a: Samples) -> Samples:
    from scipy import signal

    def inverse(samples: Samples) -> Samples:
        offset, order = offset_of(samples), a.size - 1
        centred = samples - offset
        errors = signal.oaconvolve(centred, a)[: samples.size]
        errors[:order] = np.correlate(centred[: 2 * order], a)
        return errors + offset * a.sum()

    return map_channels(channel, inverse).values[0]


def _as_group(recordings: Any) -> list[xr.DataArray]:
    several = isinstance(recordings, Iterable) and not isinstance(
        recordings, xr.DataArray | np.ndarray | str
    )
    items = list(recordings) if several else [recordings]
    if not items:
        raise ParameterError("fit_ar needs a recording, but the list is empty.")
    if isinstance(recordings, tuple) and not isinstance(items[-1], xr.DataArray):
        items = [recordings]  # What demo() returns, which check_recording explains.
    group = [check_recording(item) for item in items]
    for number, recording in enumerate(group[1:], start=2):
        if not same_rate(sample_rate(recording), sample_rate(group[0])):
            raise RecordingError(
                f"Recording {number} has a sample rate of {sample_rate(recording):g} Hz, and the "
                f"first has {sample_rate(group[0]):g} Hz. Fit a model for each rate."
            )
        if set(channel_names(recording)) != set(channel_names(group[0])):
            raise RecordingError(
                f"Recording {number} has the channels {_checks.listing(channel_names(recording))}, "
                f"and the first has {_checks.listing(channel_names(group[0]))}. Select the same."
            )
    return group


def _stretch(recording: xr.DataArray, name: str, label: str) -> Samples:
    values = recording.values[channel_names(recording).index(name)]
    samples, rate = values[longest_stretch(values)], sample_rate(recording)
    if samples.size == 0 or samples.min() == samples.max():
        raise RecordingError(
            f"{label} is flat, or all gaps, so it has no noise to learn. Check its sensor, or "
            f"leave it out: rec.drop_sel(channel={name!r})."
        )
    if samples.size < values.size:
        warn(
            f"{label} has gaps, so the model comes from its longest unbroken stretch: "
            f"{samples.size / rate:.4g} s of {values.size / rate:.4g} s."
        )
    return samples


def _reachable(limit: int, count: int, *, fixed: bool) -> int:
    most = count // SAMPLES_PER_ORDER
    if most >= limit:
        return limit
    if fixed or most < 2:
        raise RecordingError(
            f"The recording is too short for order {limit}: it has {count} samples in a row, and "
            f"needs {SAMPLES_PER_ORDER * limit}. Use a longer one, or a lower order."
        )
    warn(
        f"{count} samples are too few for order {limit}, so the search stopped at {most}. "
        f"Use a longer recording, or pass max_order={most}."
    )
    return most


def _bic(products: LaggedProducts, limit: int, label: str) -> Samples:
    variances = products.fit(limit)[1]
    if variances.size == 0:
        raise RecordingError(f"{label} has no noise to learn. Use a recording that is not cleaned.")
    if variances.size < limit:
        warn(
            f"{label} is predicted almost exactly at order {variances.size}, so higher orders "
            "were not tried. A model needs noise: was the recording filtered or denoised?"
        )
    # The parameters are the coefficients and the variance.
    parameters = np.arange(2, variances.size + 2)
    count = products.count
    return count * (np.log(2 * np.pi * variances) + 1) + parameters * np.log(count)
