"""Saving recordings."""

from pathlib import Path
from typing import Any

import xarray as xr

from .. import _checks
from .._files import PathLike, atomic_write
from ..errors import ParameterError
from ..events import check_events
from ..recording import check_recording
from ._registry import EDF, FORMATS


def write(
    recording: xr.DataArray, path: PathLike, *, events: Any = None, overwrite: bool = False
) -> None:
    """Save a recording. A write that fails leaves an older file whole.

    Parameters
    ----------
    recording
        With dims ``(channel, time)``.
    path
        Its suffix chooses the format. ``.nc`` keeps everything, and ``.csv`` and ``.tsv`` all but
        the history. ``.wav`` holds 32-bit floats, ``.bdf`` 24 bits and ``.edf`` 16 bits.
    events
        To store as annotations, in EDF or BDF only.
    overwrite
        Whether to replace a file that exists.
    """
    recording = check_recording(recording)
    target = Path(path)
    writers = {suffix: known for known in FORMATS for suffix in known.writes}
    if (kind := writers.get(target.suffix.lower())) is None:
        raise ParameterError(
            f"{target.name} has no suffix that swallowlab writes. "
            f"Use {_checks.listing(writers, 'or')}."
        )
    if events is not None and kind is not EDF:
        raise ParameterError("Only EDF and BDF hold events. Save them with write_events.")
    extra = () if events is None else (check_events(events, recording),)
    with atomic_write(target, overwrite=overwrite) as draft:
        kind.load().write(recording, draft, target.name, *extra)
