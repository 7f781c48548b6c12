"""A chain of steps as plain data, and each paper's chain in one call."""

import inspect
import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from .. import _checks
from .._progress import Progress, progress_of
from ..errors import ParameterError
from ..recording import check_recording
from .autoregression import whiten
from .denoising import denoise
from .filters import bandpass, remove_head_motion
from .hum import remove_hum
from .models import as_model, model_numbers, same_rate
from .resampling import resample
from .voice import remove_voice

__all__ = ["apply", "as_steps", "nikjoo2011", "sejdic2010"]

Steps = str | Sequence[Mapping[str, Any]] | None

_STEPS: dict[str, Callable[..., xr.DataArray]] = {
    "resample": resample,
    "bandpass": bandpass,
    "remove_hum": remove_hum,
    "remove_head_motion": remove_head_motion,
    "remove_voice": remove_voice,
    "whiten": whiten,
    "denoise": denoise,
}
_CHAINS = ("sejdic2010", "nikjoo2011")
_NIKJOO_RATE = 1000


def apply(recording: xr.DataArray, steps: Steps, *, progress: Progress = False) -> xr.DataArray:
    """Run a chain of steps.

    Parameters
    ----------
    recording
        With dims ``(channel, time)``.
    steps
        A list such as ``[{"step": "resample", "rate": 1000}, {"step": "denoise"}]``, in which
        each item names a function of this package and its options. Or ``"sejdic2010"`` or
        ``"nikjoo2011"``, for that paper's chain without whitening. None is no step.
    progress
        True for a bar, or a function of ``(done, total)``.
    """
    recording = check_recording(recording)
    chain = as_steps(steps)
    with progress_of(progress, len(chain), "Preprocessing") as advance:
        for options in chain:
            recording = _STEPS[options.pop("step")](recording, **options)
            advance(1)
    return recording if chain else recording.copy()


def as_steps(steps: Steps, *, model: Any = None) -> list[dict[str, Any]]:
    """Return a chain as a checked list that JSON can store, with any model as plain numbers.

    ``steps`` is as for :func:`apply`. With the name of a paper, ``model`` adds its whitening.
    """
    if isinstance(steps, str):
        return as_steps(_paper_steps(_checks.choice("The chain", steps, _CHAINS), model))
    if model is not None:
        raise ParameterError(
            "model goes with the name of a paper's chain. In a list, write "
            "{'step': 'whiten', 'model': model}."
        )
    if steps is None:
        return []
    if not isinstance(steps, Sequence) or not all(isinstance(step, Mapping) for step in steps):
        raise ParameterError(
            f"A chain is {_checks.listing(_CHAINS, 'or')}, or a list such as "
            f"[{{'step': 'resample', 'rate': 1000}}], but this is {steps!r:.80}."
        )
    return [_checked(step) for step in steps]


def sejdic2010(
    recording: xr.DataArray, model: Any = None, *, progress: Progress = False
) -> xr.DataArray:
    """Whiten with ``model``, if there is one, and denoise with ten discrete Meyer levels.

    References
    ----------
    Sejdić et al. (2010), "Data Analysis".
    """
    return apply(recording, as_steps("sejdic2010", model=model), progress=progress)


def nikjoo2011(
    recording: xr.DataArray, model: Any = None, *, progress: Progress = False
) -> xr.DataArray:
    """Downsample to 1 kHz, remove voice, whiten with ``model`` if there is one, and denoise.

    A model holds only at its own rate. Unless that is 1 kHz, downsampling waits until after it.
    A recording slower than 1 kHz keeps its rate.

    References
    ----------
    Nikjoo et al. (2011), section 2.3.
    """
    return apply(recording, as_steps("nikjoo2011", model=model), progress=progress)


def _paper_steps(name: str, model: Any) -> list[dict[str, Any]]:
    steps: list[dict[str, Any]] = [] if model is None else [{"step": "whiten", "model": model}]
    if name == "nikjoo2011":
        steps.insert(0, {"step": "remove_voice"})
        first = model is None or same_rate(_NIKJOO_RATE, as_model(model).attrs["rate"])
        downsample = {"step": "resample", "rate": _NIKJOO_RATE, "upsample": False}
        steps.insert(0 if first else len(steps), downsample)
    return [*steps, {"step": "denoise", "method": name}]


def _checked(step: Any) -> dict[str, Any]:
    options = dict(step)
    name = _checks.choice("'step'", options.pop("step", None), _STEPS)
    _, *parameters = inspect.signature(_STEPS[name]).parameters.values()
    for option in options:
        _checks.choice(f"An option of {name}", option, [p.name for p in parameters])
    for parameter in parameters:
        if parameter.default is parameter.empty and parameter.name not in options:
            raise ParameterError(f"The step {name!r} needs {parameter.name!r}. Add it to the step.")
    if name == "whiten":
        options["model"] = model_numbers(as_model(options["model"]))
    try:
        return json.loads(json.dumps({"step": name, **options}, default=_plain, allow_nan=False))
    except (TypeError, ValueError) as error:
        raise ParameterError(
            f"The options of the step {name!r} must be finite numbers, text or lists: {error}."
        ) from error


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"one is a {type(value).__name__}")
