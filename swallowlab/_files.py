"""Writing files atomically, and the envelope of our versioned JSON formats."""

import json
import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .errors import FileAccessError, FormatError, MissingFileError, OverwriteError, SwallowlabError

PathLike = str | os.PathLike[str]


def existing_file(path: PathLike) -> Path:
    """Return ``path`` if it is a file."""
    file = Path(path).expanduser()
    if file.is_dir():
        raise FileAccessError(f"{file} is a folder. Pass one of the files in it.")
    if not file.exists():
        raise MissingFileError(f"There is no file {file}. Check its name and its folder.")
    return file


@contextmanager
def atomic_write(path: PathLike, *, overwrite: bool) -> Iterator[Path]:
    """Yield a draft path to write, which takes the place of ``path`` only on success.

    The draft sits in the same folder and has the same suffix.
    """
    target = Path(path).expanduser()
    if target.is_dir():
        raise FileAccessError(f"{target} is a folder. Add a file name to it.")
    if not target.parent.is_dir():
        raise MissingFileError(f"There is no folder {target.parent}. Create it first.")
    _refuse_existing(target, overwrite)
    draft = target.with_name(f".draft-{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        _refuse_existing(target, overwrite)
        draft.replace(target)
    except OSError as error:
        if isinstance(error, SwallowlabError):
            raise
        raise FileAccessError(
            f"Could not write {target}: {error.strerror or error}. Check that the disk has room, "
            "that you may write there, and that no other program has the file open."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _refuse_existing(target: Path, overwrite: bool) -> None:
    if target.exists() and not overwrite:
        raise OverwriteError(f"{target} exists. Choose another name, or pass overwrite=True.")


def write_json(
    path: PathLike, content: Mapping[str, Any], *, kind: str, version: int, overwrite: bool
) -> None:
    """Write ``content`` under a header that names the format and its version."""
    document = {"format": f"swallowlab-{kind}", "version": version, **content}
    text = json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False)
    with atomic_write(path, overwrite=overwrite) as draft:
        draft.write_text(text + "\n", encoding="utf-8")


def read_json(path: PathLike, *, kind: str, newest: int) -> dict[str, Any]:
    """Return a file that :func:`write_json` wrote, header included."""
    file = existing_file(path)
    try:
        # Given bytes, json detects the UTF-16 and the byte-order mark that Notepad may add.
        document = json.loads(file.read_bytes())
    except OSError as error:
        raise FileAccessError(f"Could not open {file}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise FormatError(f"{file.name} is not valid JSON: {error}.") from error
    if not isinstance(document, dict) or document.get("format") != f"swallowlab-{kind}":
        raise FormatError(f"{file.name} is not a {kind} file saved by swallowlab.")
    check_version(file.name, document.get("version"), newest=newest)
    return document


def check_version(name: str, version: Any, *, newest: int) -> None:
    """Refuse a format version that this release does not know."""
    if not isinstance(version, int) or version < 1:
        raise FormatError(f"{name} states no valid format version. Save it again from swallowlab.")
    if version > newest:
        raise FormatError(
            f"{name} has format version {version}, and this swallowlab reads up to {newest}. "
            "Upgrade swallowlab."
        )
