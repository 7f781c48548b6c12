"""The named demos."""

import json
from importlib.resources import files
from typing import Any

import pandas as pd
import xarray as xr

from .. import _checks
from .protocol import simulate


def demos() -> dict[str, str]:
    """Return the name of each demo, with what it holds."""
    return {name: entry["description"] for name, entry in _catalogue().items()}


def demo(name: str = "wet", **options: Any) -> tuple[xr.DataArray, pd.DataFrame]:
    """Return a simulated recording and its true events.

    Parameters
    ----------
    name
        One of :func:`demos`, such as ``"dry"``, ``"wet"``, ``"chin-tuck"``, ``"patient"`` or
        ``"rest"``.
    **options
        Passed to :func:`simulate`, such as ``rate=`` or ``seed=``.
    """
    catalogue = _catalogue()
    entry = catalogue[_checks.choice("The demo's name", name, catalogue)]
    return simulate(**{**entry["simulate"], **options})


def _catalogue() -> dict[str, Any]:
    return json.loads((files("swallowlab.data") / "demos.json").read_text(encoding="utf-8"))
