"""A view of a damaged file that its format's library can open."""

import io
from typing import Any, BinaryIO


class Patched(io.RawIOBase):
    """``file`` up to ``size``, with ``patch`` in place of the bytes from ``offset`` on."""

    def __init__(self, file: BinaryIO, size: int, offset: int = 0, patch: bytes = b"") -> None:
        self._file, self._size, self._offset, self._patch = file, size, offset, patch
        file.seek(0)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:
            return self._file.seek(self._size + offset)
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        target = memoryview(buffer).cast("B")
        position = self._file.tell()
        data = self._file.read(max(0, min(len(target), self._size - position)))
        target[: len(data)] = data
        for index, byte in enumerate(self._patch, self._offset - position):
            if 0 <= index < len(data):
                target[index] = byte
        return len(data)
