"""Choosing a method's thresholds."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from .._progress import Progress, progress_of
from ..events import SWALLOW
from .matching import match
from .offline import event_columns, method_of, values_of
from .scoring import f_measure, true_swallows

_STEPS = 20


def score_grid(
    signals: xr.Dataset,
    truth: Any,
    *,
    grid: Mapping[str, Sequence[float]] | None = None,
    tolerance: float = 0.25,
    progress: Progress = False,
    **parameters: Any,
) -> xr.DataArray:
    """Return F at each combination of threshold values.

    Parameters
    ----------
    signals
        From :func:`signals`.
    truth
        The true events.
    grid
        The values to try, by parameter. The default spans the method's main thresholds.
    **parameters
        Values for the parameters that stay fixed.
    """
    method = method_of(signals)
    if grid is None:
        ranges = {p.name: p.range(signals) for p in method.parameters if p.name in method.grid}
        grid = {name: np.linspace(*ranges[name], _STEPS).tolist() for name in method.grid}
    true = {name: column.to_numpy() for name, column in true_swallows(truth).items()}
    f = np.empty([len(values) for values in grid.values()])
    with progress_of(progress, f.size, "Scoring") as advance:
        for cell in np.ndindex(f.shape):
            trial = {name: grid[name][i] for name, i in zip(grid, cell, strict=True)}
            events = event_columns(signals, {**parameters, **trial})
            found = {name: x[events["label"] == SWALLOW] for name, x in events.items()}
            matched, _ = match(found, true, rule="peak", tolerance=tolerance)
            f[cell] = f_measure(len(matched), len(found["peak"]), len(true["peak"]))
            advance(1)
    return xr.DataArray(f, coords={name: list(grid[name]) for name in grid}, name="f")


def suggest(
    signals: xr.Dataset, truth: Any = None, *, progress: Progress = False, **parameters: Any
) -> dict[str, Any]:
    """Return settings that suit these signals, ready for ``detect(rec, settings=...)``.

    Given ``truth``, the thresholds are in the middle of the region with the best F, so that they
    are not on a cliff. That F is optimistic: check it on another recording. Without ``truth``
    they follow the method's own rule, such as twice the rest level.
    """
    method = method_of(signals)
    picked: dict[str, Any]
    if truth is not None:
        picked = best_of(score_grid(signals, truth, progress=progress, **parameters))
    elif method.suggest:
        picked = method.suggest(signals)
    else:
        picked = {p.name: p.default for p in method.parameters if p.name in method.grid}
    return {"method": method.name, **values_of(signals, {**parameters, **picked})}


def best_of(f: xr.DataArray) -> dict[str, float]:
    """Return the cell with the best F that is furthest from any worse one."""
    from scipy.ndimage import distance_transform_edt

    best = np.pad(f.values >= f.values.max() - 1e-12, 1)
    depth = distance_transform_edt(best)[(slice(1, -1),) * f.ndim]
    cell = np.unravel_index(np.argmax(depth), f.shape)
    return {str(name): float(f[name][i]) for name, i in zip(f.dims, cell, strict=True)}
