"""A method with its parameters, as a plain mapping and as a JSON file."""

from collections.abc import Mapping
from typing import Any

from .._files import PathLike, read_json, write_json
from ..errors import FormatError, ParameterError
from .method import DEFAULT, Method, get_method

Settings = Mapping[str, Any] | PathLike
_KIND, _VERSION = "detector-settings", 1


def save_settings(settings: Mapping[str, Any], path: PathLike, *, overwrite: bool = False) -> None:
    """Save detector settings, such as ``{"method": "damouras2010", "threshold": 2}``, as JSON.

    Defaults are written out too, so that the file means the same if they change.
    """
    method, values = combine(None, settings, {})
    content = {"method": method.name, "parameters": values}
    write_json(path, content, kind=_KIND, version=_VERSION, overwrite=overwrite)


def load_settings(path: PathLike) -> dict[str, Any]:
    """Return saved detector settings, ready for ``detect(rec, settings=...)``."""
    document = read_json(path, kind=_KIND, newest=_VERSION)
    try:
        if not isinstance(document.get("parameters"), dict):
            raise ParameterError('It has no "parameters". Save it again from the tuner.')
        method = get_method(document.get("method"))
        return {"method": method.name, **method.resolve(document["parameters"])}
    except ParameterError as error:
        raise FormatError(f"{path}: {error}") from error


def combine(
    name: str | None, settings: Settings | None, parameters: Mapping[str, Any]
) -> tuple[Method, dict[str, Any]]:
    """Return the method and its checked values. ``parameters`` take the place of ``settings``."""
    if settings is None:
        stored = {}
    elif isinstance(settings, Mapping):
        stored = dict(settings)
    else:
        stored = load_settings(settings)
    stated = stored.pop("method", None)
    if name is not None and stated not in (None, name):
        raise ParameterError(f"method={name!r}, but the settings are for {stated!r}. Pass one.")
    method = get_method(next(n for n in (name, stated, DEFAULT) if n is not None))
    return method, method.resolve({**stored, **parameters})
