"""What a study computes, as a plain mapping and as a JSON file."""

import inspect
import json
from collections.abc import Mapping
from typing import Any

from .. import _checks, baseline, detection, io, preprocessing
from .._files import PathLike, read_json, write_json
from ..baseline.summary import _checked_windows
from ..detection.settings import combine
from ..errors import FormatError, ParameterError
from ..features.catalogue import columns_for, split_column
from ..features.patterns import checked_patterns

Settings = Mapping[str, Any] | PathLike | None
ANALYSES = ("detection", "features", "baseline")
_KEYS = ("analyses", "read", "preprocess", "detector", "features", "baseline", "tasks")
_KIND, _VERSION = "study-settings", 1


def save_settings(settings: Settings, path: PathLike, *, overwrite: bool = False) -> None:
    """Save a study's settings as JSON, with every default written out.

    Parameters
    ----------
    settings
        A mapping with any of these keys. Detector settings alone will do too.

        - ``analyses``: any of ``"detection"``, the default, ``"features"`` and ``"baseline"``.
        - ``read``: options for :func:`swallowlab.read`.
        - ``preprocess``: a chain for :func:`swallowlab.preprocessing.apply`, or a mapping from
          an analysis to its own chain.
        - ``detector``: a method and its parameters, or a file that the tuner saved.
        - ``features``: names, as for :func:`swallowlab.extract_features`.
        - ``baseline``: options for :func:`swallowlab.baseline.characterise`.
        - ``tasks``: a mapping from an analysis to the only tasks that get it.
    path, overwrite
        The file, and whether to replace one that exists.
    """
    write_json(path, as_settings(settings), kind=_KIND, version=_VERSION, overwrite=overwrite)


def load_settings(path: PathLike) -> dict[str, Any]:
    """Return the settings in a study's settings file, or in a detector's."""
    try:
        document = read_json(path, kind=_KIND, newest=_VERSION)
    except FormatError as error:
        if f"not a {_KIND} file" not in str(error):
            raise
        try:
            return as_settings({"detector": detection.load_settings(path)})
        except FormatError as second:
            raise (error if "file saved by swallowlab" in str(second) else second) from None
    try:
        return as_settings({k: v for k, v in document.items() if k not in ("format", "version")})
    except ParameterError as error:
        raise FormatError(f"{path}: {error}") from error


def as_settings(settings: Settings) -> dict[str, Any]:
    """Return checked settings that JSON can store, with every default filled in."""
    if settings is not None and not isinstance(settings, Mapping):
        return load_settings(settings)
    given = dict(settings or {})
    if "method" in given:
        given = {"detector": given}
    for key in given:
        _checks.choice("A study's setting", key, _KEYS)
    asked = _words("analyses", given.get("analyses", "detection"))
    chosen = {_checks.choice("Each of analyses", name, ANALYSES) for name in asked}
    if "features" in chosen:
        chosen.add("detection")
    chains = given.get("preprocess")
    if not isinstance(chains, Mapping):
        chains = dict.fromkeys(ANALYSES, chains)
    chains = _options("preprocess", chains, ANALYSES)
    method, values = combine(None, given.get("detector"), {})
    tasks = _options("tasks", given.get("tasks"), ANALYSES)
    checked = {
        "analyses": [name for name in ANALYSES if name in chosen],
        "read": _options("read", given.get("read"), _defaults(io.read)),
        "preprocess": {name: preprocessing.as_steps(chains.get(name)) for name in ANALYSES},
        "detector": {"method": method.name, **values},
        "features": _features(given.get("features", "all")),
        "baseline": _baseline(given.get("baseline")),
        "tasks": {name: _words("tasks", only) for name, only in tasks.items()},
    }
    try:
        return json.loads(json.dumps(checked, allow_nan=False, default=lambda x: x.tolist()))
    except (AttributeError, TypeError, ValueError) as error:
        raise ParameterError(
            f"The settings must be finite numbers, text or lists: {error}."
        ) from error


def _defaults(function: Any) -> dict[str, Any]:
    _, *options = inspect.signature(function).parameters.values()
    return {option.name: option.default for option in options if option.name != "progress"}


def _options(name: str, given: Any, allowed: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping | None):
        raise ParameterError(
            f"{name} must be a mapping with any of {_checks.listing(allowed)}, not {given!r:.60}."
        )
    options = {_checks.choice(f"A key of {name}", k, allowed): v for k, v in (given or {}).items()}
    return {key: options[key] for key in allowed if options.get(key) is not None}


def _words(name: str, given: Any) -> list[str]:
    listed = list(given) if isinstance(given, list | tuple) else [given]
    if not listed or not all(isinstance(word, str) for word in listed):
        raise ParameterError(f"{name} must be one or more names, but it is {given!r:.60}.")
    return listed


def _features(given: Any) -> list[str]:
    names = _words("features", given)
    # The files' channels are not known yet, so whichever a name mentions is taken to exist.
    mentioned = [split_column(name)[0] for name in names]
    columns_for(names, ["AP", "SI", *filter(None, mentioned)])
    return names


def _baseline(given: Any) -> dict[str, Any]:
    defaults = _defaults(baseline.characterise)
    options = defaults | _options("baseline", given, defaults)
    lengths, levels = checked_patterns(options["lengths"], options["levels"])
    return options | {
        "windows": _checked_windows(options["windows"]),
        "alpha": _checks.number("alpha", options["alpha"], above=0, below=1),
        "lengths": list(lengths),
        "levels": levels,
    }
