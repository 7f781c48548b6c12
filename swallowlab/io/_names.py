"""What the names of columns and variables say: time, counter, label, rate or unit."""

import re
import unicodedata

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}


def vocabulary(text: str) -> frozenset[str]:
    """Return the words of ``text`` in the form that :func:`words` gives."""
    return frozenset(_fold(text).split())


def _fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


_TIME_UNITS = {
    word: unit
    for unit, spellings in {
        "s": "s sec secs second seconds sek sekunden seg segundos secondes с сек 秒 초",
        "ms": "ms msec msecs millis millisec millisecond milliseconds мс 毫秒 ミリ秒",
        "us": "us µs usec µsec micros microsec microsecond microseconds мкс 微秒",
        "ns": "ns nsec nanos nanosecond nanoseconds нс 纳秒",
        "min": "min mins minute minutes мин",
        "h": "h hr hour hours",
    }.items()
    for word in vocabulary(spellings)
}
TIME_WORDS = vocabulary(
    "time times timestamp timestamps datetime date elapsed epoch clock zeit zeitstempel uhrzeit "
    "datum temps tiempo tempo tijd tid aika czas čas idő zaman waktu время час χρόνος "
    "时间 时间戳 時間 時刻 시간 זמן وقت الوقت زمان समय เวลา"
)
COUNTER_WORDS = vocabulary(
    "index idx sample samples counter row n no nr num number seq sequence frame packet unnamed i"
)
LABEL_WORDS = vocabulary(
    "label labels marker markers mark event events class annotation annotations comment comments "
    "note notes flag rating id participant subject trial task status swallow"
)
_RATE = (
    r"(?:fs|sr|sf|srate|fsamp(?:le)?|sfreq|hz|(?:(?:sampl(?:e|ing)|samp|scan|data) ?)?"
    r"rate|sampl?(?:e|ing)? ?freq(?:uency)?|abtastrate|采样率)"
)
_UNIT = re.compile(
    r"[mμunk]?(?:v|volts?|g|pa|n|newtons?|a|t|l|m|hz|rad|deg)|milli(?:volts?|g)"
    r"|[mc]?m/s(?:\^?2|/s)?|[mc]m ?h(?:g|2o)"
    r"|m[ .·]?s\^?[-−]2|(?:rad|deg|°)/s|°[cf]?|%|db|counts?|lsb|adc|raw|bits?|a\.?u\.?"
)


def words(name: str) -> list[str]:
    """Split a name at punctuation and at the capitals of camelCase, and fold its case."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    return [word for word in re.split(r"[\s_\-./\\,:;#()\[\]{}]+", _fold(spaced)) if word]


def time_unit_of(name: str) -> str | None:
    """Return the unit of time that a name mentions, as a key of ``SECONDS``."""
    if re.search(r"\w:\w", name):
        return None  # A pattern such as h:mm:ss.
    for word in reversed(words(name)):
        if unit := _TIME_UNITS.get(word.removeprefix("time")):
            return unit
    return None


def is_time_name(name: str) -> bool:
    """Say whether a column of this name may hold the times. Its values have the last word."""
    parts = words(name)
    if not parts:
        return False
    if parts == ["x", "value"] or all(part in _TIME_UNITS or part == "t" for part in parts):
        return True
    return any(
        part in TIME_WORDS or part.removeprefix("time") in _TIME_UNITS.keys() - {part}
        for part in parts
    )


def is_named(name: str, known: frozenset[str]) -> bool:
    """Say whether a name is made of ``known`` words alone."""
    parts = [part for part in words(name) if not part.isdigit()]
    return bool(parts) and all(part in known for part in parts)


def is_rate_name(name: str) -> bool:
    return re.fullmatch(rf"{_RATE}(?: hz)?", " ".join(words(name))) is not None


def stated_rate(lines: list[str]) -> float | None:
    """Return the sample rate that a line such as ``Sampling rate: 2 kHz`` states."""
    pattern = re.compile(
        rf"(?:^|[,;#\t])\W*{_RATE}\W*?(k?hz)?[^\w-]*?"
        r"(\d{1,3}(?:[, ]\d{3})+(?![\d.,])(?! ?k)|\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)\s*(k?hz)?"
    )
    for line in lines:
        if found := pattern.search(_fold(line[:200]).replace("_", " ")):
            before, number, after = found.groups()
            number = re.sub(r"[, ](?=\d{3}(?:\D|$))", "", number) if after != "khz" else number
            rate = float(number.replace(",", ".")) * (1000 if "khz" in (before, after) else 1)
            if 0 < rate < 1e9:
                return rate
    return None


def is_unit(text: str) -> bool:
    folded = _fold(text).strip()
    return folded in _TIME_UNITS or _UNIT.fullmatch(folded) is not None


def split_unit(header: str) -> tuple[str, str]:
    """Split ``"X (m/s^2)"`` into a name and a unit. ``"Force (left)"`` is all name."""
    if found := re.fullmatch(r"(.*\S)\s*[(（]([^()]+)[)）]", header):
        if is_unit(found[2]):
            return found[1], found[2].strip()
    elif (found := re.fullmatch(r"(.*\S)\s*\[([^\[\]]+)\]", header)) and not found[2].isdigit():
        return found[1], found[2].strip()
    return header, ""
