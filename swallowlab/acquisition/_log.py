"""All that a recording has besides its samples: events, markers, gaps and messages."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..errors import FileAccessError
from ..events import SWALLOW, as_events
from ._storage import LOG_COLUMNS, EventFile

GAP = "gap"
SETTINGS = "settings"
_MOST_MESSAGES = 1000


class Log:
    """Keeps what any thread reports, and saves it at once if there is a file."""

    def __init__(self) -> None:
        self.file: EventFile | None = None
        self.messages: list[str] = []
        self._rows: dict[str, list[dict[str, Any]]] = {
            "swallows": [],
            "rejected": [],
            "markers": [],
        }
        self._tables = {kind: as_events() for kind in self._rows}
        self._tables["markers"] = as_events(pd.DataFrame(columns=list(LOG_COLUMNS), dtype=str))

    def say(self, message: str) -> None:
        if message not in self.messages and len(self.messages) < _MOST_MESSAGES:
            self.messages.append(message)

    def add_detected(self, events: pd.DataFrame) -> None:
        for event in events.to_dict("records"):
            if event["label"] == SWALLOW:
                self._save(event)
            self._rows["swallows" if event["label"] == SWALLOW else "rejected"].append(event)

    def add_marker(self, onset: float, offset: float, label: str, note: str) -> None:
        values = onset, offset, (onset + offset) / 2, label, note
        event = dict(zip(LOG_COLUMNS, values, strict=True))
        self._save(event)
        self._rows["markers"].append(event)

    def table(self, kind: str) -> pd.DataFrame:
        """Return the ``swallows``, the ``rejected`` or the ``markers``. A display asks often."""
        if len(self._tables[kind]) != len(self._rows[kind]):
            self._tables[kind] = as_events(list(self._rows[kind]))
        return self._tables[kind].copy()

    def close(self, *, keep: bool) -> None:
        file, self.file = self.file, None
        if file:
            file.close(keep=keep)

    def _save(self, event: Mapping[str, Any]) -> None:
        try:
            if file := self.file:
                file.append(event)
        except FileAccessError as error:
            self.say(f"An event was not saved. {error}")
