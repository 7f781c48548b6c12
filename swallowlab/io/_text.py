"""The one place where bytes become text."""

import codecs
import locale
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..errors import FileAccessError, FormatError, ParameterError, SwallowlabError, warn
from ._limits import MAX_TABLE_BYTES, check_bytes
from ._names import TIME_WORDS, vocabulary, words

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = "cp1251 gb18030 cp932 cp949 cp950 cp1250 cp1253 cp1254 cp1255 cp1256 cp874 cp1252"
_TELLING_WORDS = TIME_WORDS | vocabulary(
    "начало конец глоток 开始 结束 吞咽 開始 終了 嚥下 시작 삼킴"
)
_SHAPES = {
    "cp1251": r"[А-ЯЁІЄЇ]?[а-яёієї]*|[мк]В",
    "cp1250": r"(?=.*[a-zA-Z])[A-ZĄĆČĎĘĚŁŃŇŐŘŚŠŤŮŰŹŻŽ]?[a-záäąăâćčďéęěíîłľńňóöőôřśšşťţúůüűýźżž]+",
}
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{3}|[A-Za-z][¡-¬®¯±³¶¸¹»-¿×÷][a-z]|[¢-¥¦¨¬¯¸¼-¾Ðð×÷Þþ][^ -~]"
)


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# A UTF-8 file that was edited on Windows may hold a few bytes of the code page.
codecs.register_error("swallowlab-western", _as_western)


@contextmanager
def opening(path: Path) -> Iterator[None]:
    """Turn the system's refusal to read a file into an error of ours."""
    try:
        yield
    except OSError as error:
        if isinstance(error, SwallowlabError):
            raise
        raise FileAccessError(
            f"Could not read {path}: {error.strerror or error}. Check that you may read it, and "
            "that no other program has locked it."
        ) from error


def marked_encoding(head: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or the zeros of bare UTF-16, show."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:200:2], head[1:200:2]
    for text, zeros, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if len(text) > 3 and zeros.count(0) > 0.7 * len(zeros) and text.count(0) < 0.05 * len(text):
            return encoding
    return None


def looks_like_text(head: bytes) -> bool:
    text = decode(head, marked_encoding(head) or "latin-1").rstrip("\0")
    return len(re.findall(r"[\x00-\x08\x0e-\x19]", text)) <= 2 + len(text) // 50


def find_encoding(head: bytes, name: str, encoding: str | None) -> str:
    """Return the encoding of a file that begins with ``head``."""
    if encoding is not None:
        try:
            b"time".decode(encoding, "replace")
        except (LookupError, TypeError, ValueError) as error:
            raise ParameterError(
                f"encoding={encoding!r} is unknown. Use a name such as 'utf-8' or 'cp1252'."
            ) from error
        return marked_encoding(head) or codecs.lookup(encoding).name
    if marked := marked_encoding(head):
        return marked
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    bad = text.count("\ufffd")
    if 2 * bad <= len(re.findall(r"[^\x00-\x7f]", text)) - bad:
        return "utf-8"
    lines = dict.fromkeys(line for line in head.splitlines() if not line.isascii())
    return _code_page(b"\n".join(list(lines)[:200]), name)


def _code_page(sample: bytes, name: str) -> str:
    readings = {}
    for page in _CODE_PAGES.split():
        with suppress(UnicodeDecodeError):
            readings[page] = sample.decode(page)
    for page, text in readings.items():
        if any(word in _TELLING_WORDS and not word.isascii() for word in words(text)):
            return page
    western = readings.get("cp1252")
    # Western text has its accents inside ASCII words; two-byte scripts give pairs on their own.
    lone_pair = r"(?<![A-Za-z])[^\x00-\x7f]{2}(?![A-Za-z])|[‚ƒ„…†‡ˆ‰‹][^\s\d,;]"
    if western and not _NOT_WESTERN.search(western) and not re.search(lone_pair, western):
        return "cp1252"
    page = _likeliest(sample, readings)
    example = re.search(r"\w*[^\x00-\x7f][^\n\t,;]{0,20}", decode(sample, page))
    warn(
        f"{name} does not state its encoding, and was read as {page}, which gives "
        f"{example[0] if example else ''!r}. If that is wrong, pass encoding=, such as 'cp1250'."
    )
    return page


def _likeliest(sample: bytes, readings: dict[str, str]) -> str:
    from charset_normalizer import from_bytes

    # Windows saves in its own code page, and most files are opened where they were made.
    if (local := locale.getencoding().replace("cp936", "gb18030")) in readings.keys() - {"cp1252"}:
        return local
    # Statistics need more than the few words of a header, so the shape of the words comes first.
    for page, shape in _SHAPES.items():
        foreign = [
            word
            for word in re.split(r"[\s\d,;\"()\[\]/_.:-]+", readings.get(page, ""))
            if not word.isascii()
        ]
        if foreign and all(re.fullmatch(shape, word) for word in foreign):
            return page
    with suppress(UnicodeDecodeError):
        # The commonest Chinese characters go on where the codes of Korean syllables end.
        leads = {letter.encode("gb2312")[0] for letter in sample.decode("gb2312")}
        if leads & {*range(0xC9, 0xD8)} and max(leads) < 0xD8:
            return "gb18030"
    best = from_bytes(sample, cp_isolation=list(readings)).best() if readings else None
    return best.encoding if best else next(iter(readings), "cp1252")


def decode(data: bytes, encoding: str) -> str:
    """Return text with no byte-order mark, and ``\\n`` for every kind of line end."""
    text = data.decode(encoding, "swallowlab-western" if encoding == "utf-8" else "replace")
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, encoding: str | None) -> str:
    """Return the whole of a small text file."""
    with opening(path):
        check_bytes(path.name, path.stat().st_size, MAX_TABLE_BYTES)
        data = path.read_bytes()
    if not looks_like_text(data[:4096]):
        raise FormatError(f"{path.name} is not text. Save it as CSV or xlsx.")
    return decode(data, find_encoding(data, path.name, encoding))


def _to_line_end(file: BinaryIO, size: int) -> int:
    """Return a length of at least ``size`` that likely ends a line, so that no copy is needed."""
    start = file.tell()
    file.seek(start + size)
    size += len(file.readline(4096))
    file.seek(start)
    return size


def pieces(path: Path, encoding: str, size: int) -> Iterator[tuple[bytes, str]]:
    """Yield runs of whole lines, each with its encoding, in which ASCII is one byte."""
    wide = encoding.startswith(("utf-16", "utf-32"))
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    rest = b""
    with path.open("rb") as file:
        while data := file.read(size if wide else _to_line_end(file, size)):
            if wide:
                try:
                    data = decoder.decode(data).encode()
                except UnicodeError as error:
                    raise FormatError(f"{path.name} is not {encoding}: {error}.") from error
            # A final \r may be half of \r\n.
            end = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1
            if end:
                yield rest + data[:end], "utf-8" if wide else encoding
            rest = data[end:] if end else rest + data
            if len(rest) > MAX_TABLE_BYTES:
                raise FormatError(f"{path.name} has no line ends. Save it with one sample a line.")
    if rest:
        yield rest, "utf-8" if wide else encoding
