"""Autoregressive models as data: the published ones, files, and frequency responses."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .. import _checks
from .._files import PathLike, read_json, write_json
from ..errors import FormatError, ParameterError
from ._samples import Samples

__all__ = ["frequency_response", "load_model", "published_model", "save_model"]

_KIND, _VERSION = "ar-model", 1
_RATE_TOLERANCE = 0.005
_OPTIONAL = {
    "variance": ("channel",),
    "orders": ("recording", "channel"),
    "bic": ("recording", "channel", "candidate"),
}
_PUBLISHED = {
    "sejdic2010": {
        "rate": 10_000,
        "coefficients": {
            "AP": [1, -0.8850, 0.2983, -0.0445, -0.0018, -0.0095, 0.0205, -0.0220, 0.0156, -0.0071],
            "SI": [1, -0.8798, 0.2939, -0.0461],
        },
    }
}


def published_model(name: str = "sejdic2010") -> xr.Dataset:
    """Return the filters that a paper printed: for ``"sejdic2010"``, ``AP`` and ``SI`` at 10 kHz.

    They describe the authors' hardware. For your own, use :func:`fit_ar`.

    References
    ----------
    Sejdić et al. (2010), eqs. 23–24.
    """
    return as_model(_PUBLISHED[_checks.choice("The published model", name, _PUBLISHED)])


def save_model(model: Any, path: PathLike, *, overwrite: bool = False) -> None:
    """Save a model as JSON, with its rate. A file is replaced only with ``overwrite=True``."""
    model = as_model(model)
    content = model_numbers(model)
    for name, dims in _OPTIONAL.items():
        if name in model and set(model[name].dims) == set(dims):
            values = model[name].transpose(*dims).values
            content[name] = np.ma.masked_invalid(values).tolist()
    content["simulated"] = bool(model.attrs.get("simulated"))
    write_json(path, content, kind=_KIND, version=_VERSION, overwrite=overwrite)


def load_model(path: PathLike) -> xr.Dataset:
    """Return the model that :func:`save_model` saved."""
    document = read_json(path, kind=_KIND, newest=_VERSION)
    try:
        return as_model(document)
    except ParameterError as error:
        raise FormatError(f"{Path(path).name} is damaged. {error}") from error


def frequency_response(model: Any, *, points: int = 2048) -> xr.Dataset:
    """Return a model's ``amplitude`` in decibels and ``phase`` in degrees.

    Both are over ``(channel, frequency)``, at ``points`` frequencies up to half the rate.

    References
    ----------
    Sejdić et al. (2010), Fig. 2.
    """
    from scipy import signal

    model = as_model(model)
    points = _checks.integer("points", points, at_least=2)
    rate = model.attrs["rate"]
    frequency = np.linspace(0, rate / 2, points)
    inverse = np.array(
        [signal.freqz(a, 1, frequency, fs=rate)[1] for a in model.coefficients.values]
    )
    size = np.maximum(np.abs(inverse), np.finfo(float).eps)
    dims = ("channel", "frequency")
    return xr.Dataset(
        {
            "amplitude": (dims, -20 * np.log10(size), {"units": "dB"}),
            "phase": (dims, -np.degrees(np.unwrap(np.angle(inverse))), {"units": "degrees"}),
        },
        coords={
            "channel": model["channel"],
            "frequency": ("frequency", frequency, {"units": "Hz"}),
        },
        attrs=model.attrs,
    )


def build_model(
    rate: float,
    channels: Sequence[str],
    filters: Sequence[Samples],
    *,
    simulated: bool = False,
    **optional: ArrayLike,
) -> xr.Dataset:
    """Return the Dataset that holds a model."""
    width = max(a.size for a in filters)
    model = xr.Dataset(
        {
            "order": ("channel", [a.size - 1 for a in filters]),
            "coefficients": (("channel", "lag"), [np.pad(a, (0, width - a.size)) for a in filters]),
            **{name: (_OPTIONAL[name], values) for name, values in optional.items()},
        },
        coords={"channel": list(channels), "lag": np.arange(width)},
        attrs={"rate": rate, **({"simulated": 1} if simulated else {})},
    )
    counted = [dim for dim in ("recording", "candidate") if dim in model.dims]
    return model.assign_coords({dim: np.arange(1, model.sizes[dim] + 1) for dim in counted})


def as_model(model: Any) -> xr.Dataset:
    """Return a checked model, from a Dataset, a published name or its plain numbers."""
    if isinstance(model, str) and not model.endswith(".json"):
        return published_model(model)
    if isinstance(model, xr.Dataset):
        if {"coefficients", "order", "channel"} <= set(model.variables) and "rate" in model.attrs:
            model = model if "channel" in model.dims else model.expand_dims("channel")
            _from_numbers(model_numbers(model))
            return model
    elif isinstance(model, Mapping):
        return _from_numbers(model)
    raise ParameterError(
        f"Expected a model, but got a {type(model).__name__} that is not one. "
        "Make it with fit_ar(recording), or open a saved one with load_model(path)."
    )


def filters_of(model: xr.Dataset) -> dict[str, Samples]:
    """Return each channel's coefficients, without their padding."""
    rows = zip(model.channel.values, model.coefficients.values, model.order.values, strict=True)
    return {str(name): a[: order + 1] for name, a, order in rows}


def model_numbers(model: xr.Dataset) -> dict[str, Any]:
    """Return what whitening needs of a model, fit for JSON."""
    coefficients = {name: a.tolist() for name, a in filters_of(model).items()}
    return {"rate": float(model.attrs["rate"]), "coefficients": coefficients}


def same_rate(rate: float, reference: float) -> bool:
    """Say whether a model fitted at ``reference`` holds at ``rate``."""
    return abs(rate - reference) <= _RATE_TOLERANCE * reference


def _from_numbers(numbers: Mapping[str, Any]) -> xr.Dataset:
    rate = _checks.number("The model's rate", numbers.get("rate"), above=0)
    try:
        filters = {name: np.array(a, dtype=float) for name, a in numbers["coefficients"].items()}
        for name, a in filters.items():
            if a.ndim != 1 or a.size < 2 or a[0] != 1 or not np.isfinite(a).all():
                raise ValueError(f"those of {name!r} are not 1, a1, a2, ...")
        optional = {
            name: np.array(numbers[name], dtype=np.int64 if name == "orders" else float)
            for name in _OPTIONAL
            if name in numbers
        }
        simulated = bool(numbers.get("simulated"))
        return build_model(rate, [*filters], [*filters.values()], simulated=simulated, **optional)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ParameterError(
            f"The model's coefficients cannot be read: {error}. Fit it again with fit_ar."
        ) from error
