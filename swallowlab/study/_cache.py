"""Results kept between runs: one JSON file for each recording's content and each analysis."""

import hashlib
import json
import time
from pathlib import Path
from typing import Any

from .._files import atomic_write
from .._version import __version__

CACHE = "swallowlab-cache"
Entry = dict[str, Any]
Stamp = list[int]
#: Some disks keep times to 2 s, so a file that young could change again and keep its stamp.
_SETTLED = 2_000_000_000


def hash_of(path: Path) -> str:
    """Return the SHA-256 of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def stamp_of(path: Path) -> Stamp:
    """Return a file's size and times, which are quick to get and change when it does."""
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def is_settled(stamp: Stamp) -> bool:
    """Say whether any later change to the file must also change its stamp."""
    return abs(time.time_ns() - stamp[1]) > _SETTLED


def entry_path(cache: Path, content: str, analysis: str, options: Any) -> Path:
    """Return where a result lives. The name covers all that the result depends on."""
    key = hashlib.sha256(json.dumps([__version__, content, options]).encode()).hexdigest()
    return cache / f"{analysis}-{key[:32]}.json"


def load(path: Path) -> Entry | None:
    """Return an entry, or None if it is missing or damaged, so that it is computed again."""
    try:
        entry = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    return entry if isinstance(entry, dict) and entry.get("swallowlab") == __version__ else None


def store(path: Path, entry: Entry) -> None:
    """Write an entry, whole or not at all."""
    with atomic_write(path, overwrite=True) as draft:
        draft.write_text(json.dumps({**entry, "swallowlab": __version__}), encoding="utf-8")


class Hashes:
    """The hash that each file had at its last stamp, which spares reading it again."""

    def __init__(self, cache: Path) -> None:
        self._path = cache / "hashes.json"
        self._known = (load(self._path) or {}).get("files", {})
        self._changed = False

    def likely(self, path: Path) -> str | None:
        """Return a file's hash if it is likely to be unchanged. Workers hash the others."""
        if not (known := self._known.get(str(path))):
            return None
        stamp = stamp_of(path)
        if known["settled"] and known["stamp"] == stamp:
            return str(known["hash"])
        if known["stamp"][0] != stamp[0]:
            return None
        settled, content = is_settled(stamp), hash_of(path)
        self.remember(path, {"stamp": stamp, "settled": settled, "hash": content})
        return content

    def remember(self, path: Path, seen: Entry) -> None:
        self._known[str(path)], self._changed = seen, True

    def save(self) -> None:
        if self._changed:
            store(self._path, {"files": self._known})
