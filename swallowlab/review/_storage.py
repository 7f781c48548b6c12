"""The file of a review: an ordinary events CSV, and a JSON record beside it that vouches for it."""

import hashlib
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._files import PathLike, atomic_write, read_json, write_json
from ..errors import FileAccessError, ParameterError, SwallowlabError, warn
from ..events import COLUMNS, as_events, check_events
from ..io import read_events, write_events
from ..recording import is_simulated, sample_rate, time_span

_KIND, _VERSION = "review", 1
_SUFFIX = ".reviewed.csv"
_PROBES = 65_536


def review_path(recording_file: PathLike) -> Path:
    """Return where a recording's review belongs: ``visit.reviewed.csv`` beside ``visit.wav``."""
    return Path(recording_file).with_suffix(_SUFFIX)


def fingerprints(recording: xr.DataArray) -> list[str]:
    """Return a digest of each channel that varies, so that any one identifies the recording."""
    length = recording.sizes["time"]
    clock = f"{length} {sample_rate(recording):.4g} {time_span(recording)[0]:.3f}".encode()
    rows = np.nan_to_num(recording.values[:, :: max(1, length // _PROBES)].astype("<f4"))
    varying = [row for row in rows if row.min() < row.max()] or list(rows)
    return [hashlib.sha256(clock + row.tobytes()).hexdigest() for row in varying]


class ReviewFile:
    """Saves to the first name, from the one asked for, that is free or is this review's own.

    ``events`` is what to go on from, if anything, and ``deleted`` what was deleted before.
    """

    def __init__(self, recording: xr.DataArray, path: PathLike | None, *, resume: bool) -> None:
        self._prints, self._simulated = fingerprints(recording), is_simulated(recording)
        if path is None:
            stem = "simulated" if self._simulated else "recording"
            path = Path("results", f"{stem}-{self._prints[0][:8]}{_SUFFIX}")
        self._asked = Path(path).expanduser().absolute()
        if self._asked.suffix.lower() != ".csv":
            raise ParameterError(
                f"A review is saved as CSV, but the path is {self._asked.name!r}. Use a name such "
                f"as {self._asked.stem + _SUFFIX!r}."
            )
        self._saved: dict[str, Any] | None = None
        self.events: pd.DataFrame | None = None
        self.deleted = as_events()
        faults = []
        for name in _numbered(self._asked):
            self.path = name
            fault = self._open(recording) if resume else self._obstacle()
            if not fault:
                break
            faults.append(fault)
        if faults:
            self._say_moved(faults[0])

    def save(self, events: pd.DataFrame, deleted: pd.DataFrame) -> None:
        """Replace the file, unless someone else has changed it."""
        if fault := self._obstacle():
            self._saved = None
            for name in _numbered(self._asked):
                self.path = name
                if not self._obstacle():
                    break
            self._say_moved(fault)
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FileAccessError(
                f"Could not make the folder {self.path.parent}: {error.strerror}. Save elsewhere."
            ) from error
        with atomic_write(self.path, overwrite=self._saved is not None) as draft:
            write_events(events, draft)
            saved = {"sha256": _digest(draft), "deleted": deleted[[*COLUMNS]].to_dict("records")}
            # The record goes first and names both versions, so a crash leaves a file that it knows.
            content = {
                "recording": self._prints,
                "simulated": self._simulated,
                "saves": [saved, self._saved] if self._saved else [saved],
            }
            write_json(self._record, content, kind=_KIND, version=_VERSION, overwrite=True)
        self._saved = saved

    @property
    def _record(self) -> Path:
        return self.path.with_name(f"{self.path.name}.json")

    def _open(self, recording: xr.DataArray) -> str:
        """Load the review at this name, or return why the name cannot be used."""
        if not self.path.exists():
            return self._obstacle()
        saves, fault = self._read_record()
        if fault or not saves:
            return fault or self._obstacle()
        digest = _digest(self.path)
        self._saved = next((save for save in saves if save["sha256"] == digest), None)
        try:
            self.events = check_events(read_events(self.path), recording)
            self.deleted = as_events((self._saved or saves[0])["deleted"])
        except SwallowlabError as error:
            if self._saved:
                raise
            return f"{self.path.name} was changed elsewhere and cannot be opened ({error})"
        return "" if self._saved else f"{self.path.name} was changed elsewhere"

    def _obstacle(self) -> str:
        """Return why this name may not be written now, or nothing."""
        if self.path.exists():
            if self._saved is None:
                return f"{self.path.name} exists and was not written by this review"
            if _digest(self.path) != self._saved["sha256"]:
                return f"{self.path.name} was changed elsewhere"
        return self._read_record()[1]

    def _read_record(self) -> tuple[list[dict[str, Any]], str]:
        """Return the saves that the record lists, or why it is not this review's."""
        if not self._record.exists():
            return [], ""
        try:
            record = read_json(self._record, kind=_KIND, newest=_VERSION)
            saves = [{key: save[key] for key in ("sha256", "deleted")} for save in record["saves"]]
            if set(record["recording"]).isdisjoint(self._prints):
                return [], f"{self.path.name} is the review of another recording"
        except SwallowlabError as error:
            return [], f"{self.path.name} has a record that cannot be used ({error})"
        except (KeyError, TypeError):
            return [], f"{self.path.name} has a damaged record"
        return saves, ""

    def _say_moved(self, fault: str) -> None:
        warn(f"{fault}, so it is left as it is. This review is saved as {self.path.name}.")


def _numbered(path: Path) -> Iterator[Path]:
    yield path
    for number in count(2):
        yield path.with_stem(f"{path.stem}-{number}")


def _digest(path: Path) -> str:
    try:
        # Git may change the line ends on Windows, and that is no edit.
        return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
    except OSError as error:
        raise FileAccessError(
            f"Could not open {path}: {error.strerror}. Close it in any other program."
        ) from error
