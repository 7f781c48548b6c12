"""A person's corrections to the events of one recording."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from .. import _checks
from .._files import PathLike
from ..detection import detect
from ..errors import EventsError, FileAccessError, ParameterError
from ..events import COLUMNS, SWALLOW, check_events
from ..recording import check_recording, time_span
from ._storage import ReviewFile

Event = dict[str, Any]
_BLANK: Event = {"rating": None, "uncertain": False, "note": "", "edited": False, "edits": ""}


class _State(NamedTuple):
    """The events at one step of the history. States share events, which never change."""

    events: tuple[Event, ...]
    deleted: tuple[Event, ...]


class Review:
    """Edit the events of a recording. Each edit is saved at once.

    An event is named by its row in :attr:`events`, from 0. An edit returns the row that the event
    then has, since the table stays sorted.

    Parameters
    ----------
    recording
        The recording that the events belong to.
    events
        To start from, unless ``path`` holds a review to resume. The default is what
        :func:`swallowlab.detect` finds. Pass ``[]`` to start from nothing.
    path
        A CSV file. The default is in ``results/``, named after the recording's content. A file
        that this review did not write is never replaced: a number is added to the name, with a
        warning.

    Attributes
    ----------
    resumed
        Whether the events came from an earlier review's file.
    saved
        Whether the file holds the events as they are now.
    """

    def __init__(
        self, recording: xr.DataArray, events: Any = None, *, path: PathLike | None = None
    ) -> None:
        self.recording = check_recording(recording)
        if events is not None:
            events = check_events(events, self.recording)
        self._file = ReviewFile(self.recording, path, resume=True)
        self.resumed = self._file.events is not None
        self.saved = self.resumed and self.path.exists()
        if self.resumed:
            events = self._file.events
        elif events is None:
            events = detect(self.recording)
        self._columns = list(dict.fromkeys([*COLUMNS, *_BLANK, *events.columns]))
        self._state = _State(_as_rows(events), _as_rows(self._file.deleted))
        self._table = self._as_table(self._state.events)
        self._past: list[_State] = []
        self._future: list[_State] = []

    @property
    def events(self) -> pd.DataFrame:
        """A copy of the events.

        Beside the usual columns are ``rating``, ``uncertain``, ``note``, ``edited``, which is True
        where a person changed the event, and ``edits``, which says how.
        """
        return self._table.copy()

    @property
    def deleted(self) -> pd.DataFrame:
        """The times and labels of the events that a person deleted."""
        return pd.DataFrame(list(self._state.deleted), columns=list(COLUMNS))

    @property
    def path(self) -> Path:
        """The file that edits are saved in."""
        return self._file.path

    @property
    def can_undo(self) -> bool:
        """Whether there is an edit to take back."""
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        """Whether there is an undone edit to make again."""
        return bool(self._future)

    def add(self, onset: float, offset: float, label: str = SWALLOW) -> int:
        """Add an event."""
        event = {**_BLANK, **self._times(onset, offset), "label": _label(label)}
        return self._replace([], [_marked(event, "added")])

    def move(self, row: int, *, onset: float | None = None, offset: float | None = None) -> int:
        """Move one or both edges of an event. A peak left outside goes to the middle."""
        return self._change(row, "moved", self._times(onset, offset, self._event(row)))

    def delete(self, row: int) -> None:
        """Delete an event."""
        event = self._event(row)
        kept = tuple(other for other in self._state.events if other is not event)
        self._commit(_State(kept, (*self._state.deleted, event)))

    def split(self, row: int, time: float | None = None) -> int:
        """Cut an event in two at ``time``, or in the middle. Return the first part's row."""
        event = self._event(row)
        onset, offset = event["onset"], event["offset"]
        time = _checks.number("time", (onset + offset) / 2 if time is None else time)
        if not onset < time < offset:
            raise EventsError(
                f"{time:g} s is not inside the event, which runs from {onset:g} to {offset:g} s."
            )
        parts = [self._times(None, time, event), self._times(time, None, event)]
        return self._replace([event], [_marked(event | part, "split") for part in parts])

    def merge(self, row: int, other: int | None = None) -> int:
        """Join an event with ``other``, or with the next that has its label.

        The label and the rating are the first one's, if it has a rating. Both notes are kept.
        """
        row = self._row(row)
        first = self._event(row)
        if other is None:
            labels = [event["label"].casefold() for event in self._state.events]
            if labels[row] not in labels[row + 1 :]:
                raise EventsError(f"There is no later {first['label']} to merge this one with.")
            other = labels.index(labels[row], row + 1)
        second = self._event(other)
        if second is first:
            raise ParameterError("An event cannot merge with itself. Pass another row.")
        notes = [first["note"], second["note"]]
        if first["rating"] is not None and second["rating"] not in (None, first["rating"]):
            notes.append(f"merged with a part rated {second['rating']}")
        joined = {
            "onset": min(first["onset"], second["onset"]),
            "offset": max(first["offset"], second["offset"]),
            "rating": second["rating"] if first["rating"] is None else first["rating"],
            "uncertain": first["uncertain"] or second["uncertain"],
            "note": "; ".join(dict.fromkeys(filter(None, notes))),
        }
        event = _marked(first | joined, *second["edits"].split(", "), "merged")
        return self._replace([first, second], [event])

    def relabel(self, row: int, label: str) -> int:
        """Say what kind of event it is: swallow, cough, speech, or a word of your own."""
        return self._change(row, "relabelled", {"label": _label(label)})

    def rate(self, row: int, rating: str | float | None) -> int:
        """Rate an event ``"safe"`` or ``"unsafe"``, or give it a score. None clears the rating."""
        if not isinstance(rating, str | None):
            rating = _checks.number("rating", rating)
        return self._change(row, "rated", {"rating": _rating(rating)})

    def mark_uncertain(self, row: int, uncertain: bool = True) -> int:
        """Mark an event as uncertain, or clear the mark."""
        return self._change(row, "marked", {"uncertain": bool(uncertain)})

    def note(self, row: int, text: str) -> int:
        """Replace an event's note."""
        if not pd.api.types.is_scalar(text):
            raise ParameterError(f"A note must be text, but it is {text!r}.")
        return self._change(row, "noted", {"note": _text(text)})

    def undo(self) -> None:
        """Take back the last edit, if there is one."""
        if self._past:
            self._future.append(self._state)
            self._enter(self._past.pop())

    def redo(self) -> None:
        """Make the last undone edit again, if there is one."""
        if self._future:
            self._past.append(self._state)
            self._enter(self._future.pop())

    def save(self, path: PathLike | None = None) -> None:
        """Save now, as a review that needed no edit must. With ``path``, save there from now on."""
        file = self._file
        if path is not None and Path(path).expanduser().absolute() != self.path:
            file = ReviewFile(self.recording, path, resume=False)
        try:
            file.save(self._table, self.deleted)
        except FileAccessError as error:
            raise type(error)(f"{error} The edits are kept, but are not saved yet.") from error
        self._file, self.saved = file, True

    def __repr__(self) -> str:
        edited = int(self._table["edited"].sum())
        return f"Review of {len(self._table)} events, {edited} edited, in {self.path}"

    def _event(self, row: int) -> Event:
        return self._state.events[self._row(row)]

    def _row(self, row: int) -> int:
        if not self._state.events:
            raise EventsError("There is no event to edit. Add one first.")
        last = len(self._state.events) - 1
        return _checks.integer("row", row, at_least=0, at_most=last)

    def _times(self, onset: Any, offset: Any, event: Event | None = None) -> Event:
        """Return checked edges and a peak between them. None keeps an edge of ``event``."""
        start, stop = time_span(self.recording)
        times = {}
        for name, time in (("onset", onset), ("offset", offset)):
            if time is None and event:
                times[name] = event[name]
                continue
            times[name] = _checks.number(name, time)
            if not start - 1e-9 <= times[name] <= stop + 1e-9:
                raise EventsError(
                    f"The {name} {time:g} is outside the recording, which runs from {start:g} to "
                    f"{stop:g} s. Times are seconds, not milliseconds or samples."
                )
        onset, offset = times.values()
        if offset < onset:
            raise EventsError(
                f"The event would be reversed: its offset, {offset:g} s, is before its onset, "
                f"{onset:g} s."
            )
        peak = event["peak"] if event else math.nan
        return times | {"peak": peak if onset <= peak <= offset else (onset + offset) / 2}

    def _change(self, row: int, edit: str, changes: Event) -> int:
        event = self._event(row)
        if all(event[name] == value for name, value in changes.items()):
            return self._row(row)
        return self._replace([event], [_marked(event | changes, edit)])

    def _replace(self, old: list[Event], new: list[Event]) -> int:
        # The first new event takes the old one's place, so that equal times keep their order.
        events = [new[0] if old and e is old[0] else e for e in self._state.events]
        events = [e for e in events if not any(e is gone for gone in old)] + new[bool(old) :]
        events.sort(key=lambda event: (event["onset"], event["offset"]))
        try:
            check_events(pd.DataFrame(events, columns=list(COLUMNS)), name="the result")
        except EventsError as error:
            raise EventsError(f"The edit was not made. {error}") from error
        self._commit(_State(tuple(events), self._state.deleted))
        return next(row for row, event in enumerate(events) if event is new[0])

    def _commit(self, state: _State) -> None:
        self._past.append(self._state)
        self._future.clear()
        self._enter(state)

    def _enter(self, state: _State) -> None:
        self._state, self._table, self.saved = state, self._as_table(state.events), False
        self.save()

    def _as_table(self, events: tuple[Event, ...]) -> pd.DataFrame:
        kinds = dict.fromkeys(("onset", "offset", "peak"), float) | {"label": str}
        kinds |= {name: type(blank) for name, blank in _BLANK.items() if blank is not None}
        return pd.DataFrame(list(events), columns=self._columns).astype(kinds)


def _as_rows(events: pd.DataFrame) -> tuple[Event, ...]:
    """Return events with the review's columns, whatever types a file gave those."""
    readers = {
        "rating": _rating,
        "uncertain": _flag,
        "note": _text,
        "edited": _flag,
        "edits": _text,
    }
    return tuple(
        row | {name: read(row.get(name)) for name, read in readers.items()}
        for row in events.to_dict("records")
    )


def _marked(event: Event, *edits: str) -> Event:
    done = dict.fromkeys(filter(None, [*event["edits"].split(", "), *edits]))
    return event | {"edited": True, "edits": ", ".join(done)}


def _text(value: Any) -> str:
    return "" if pd.isna(value) else str(value).strip()


def _flag(value: Any) -> bool:
    return _text(value).casefold() not in ("", "false", "no", "0", "0.0")


def _label(label: Any) -> str:
    if not isinstance(label, str) or not label.strip():
        raise ParameterError(f"label must be a word, such as 'cough', but it is {label!r}.")
    return label.strip()


def _rating(value: Any) -> str | float | None:
    text = _text(value)
    with suppress(ValueError):
        if math.isfinite(score := float(text)):
            return int(score) if score.is_integer() else score
    return text or None
