"""What a feature is, the features that swallowlab has, and how their columns are named."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from types import MappingProxyType
from typing import Any

from .. import _checks
from ..errors import ParameterError
from . import information, moments
from ._channels import Samples
from .patterns import regularity_index
from .spectral import Spectrum

GENRES = ("time", "frequency", "information")


@dataclass(frozen=True)
class Feature:
    """One number that describes one channel of an event.

    Parameters
    ----------
    name
        The end of its columns' names: ``"range"`` gives ``AP_range`` and ``SI_range``.
    function
        Of ``(samples, rate)``: a read-only array without gaps, and hertz. It returns a number.
    genre
        ``"time"``, ``"frequency"``, ``"information"`` or a word of your own. The reputation
        classifier has a voter for each genre.
    unit
        Such as ``"Hz"``. ``"{units}"`` stands for those of the recording.

    Examples
    --------
    >>> Feature("range", lambda x, rate: x.max() - x.min(), genre="time", unit="{units}").genre
    'time'
    """

    name: str
    function: Callable[[Samples, float], float]
    _: KW_ONLY
    genre: str = "other"
    unit: str = ""

    def __post_init__(self) -> None:
        words = all(isinstance(word, str) and word for word in (self.name, self.genre))
        if not (words and callable(self.function)):
            raise ParameterError(
                "A feature needs a name, a function of (samples, rate) and a genre, as in "
                "Feature('range', lambda x, rate: x.max() - x.min(), genre='time')."
            )


def _spectral(method: Callable[[Spectrum], float], unit: str = "Hz") -> Feature:
    return Feature(
        method.__name__, lambda x, rate: method(Spectrum(x, rate)), genre="frequency", unit=unit
    )


#: One column for the whole event, not one for each channel.
DURATION = Feature("duration", lambda x, rate: x.size / rate, genre="time", unit="s")

#: The paper's eleven features, the 95 % bandwidth and the duration, by name.
FEATURES: Mapping[str, Feature] = MappingProxyType(
    {
        feature.name: feature
        for feature in (
            Feature("mean", moments.mean_of, genre="time", unit="{units}"),
            Feature("variance", moments.variance_of, genre="time", unit="{units}²"),
            Feature("median", moments.median_of, genre="time", unit="{units}"),
            Feature("skewness", moments.skewness_of, genre="time"),
            Feature("kurtosis", moments.kurtosis_of, genre="time"),
            _spectral(Spectrum.peak_magnitude, "{units}"),
            _spectral(Spectrum.spectral_centroid),
            _spectral(Spectrum.bandwidth),
            _spectral(Spectrum.bandwidth95),
            Feature("regularity", lambda x, rate: regularity_index(x), genre="information"),
            Feature("memory", information.memory_of, genre="information", unit="s"),
            Feature("lempel_ziv", information.lempel_ziv_of, genre="information"),
            DURATION,
        )
    }
)

_SETS = {
    "all": tuple(FEATURES),
    "nikjoo2011": (
        "AP_mean",
        "AP_variance",
        "SI_skewness",
        "AP_peak_magnitude",
        "AP_spectral_centroid",
        "SI_bandwidth",
        "SI_regularity",
        "AP_memory",
    ),
}

#: Endings of columns that were measured elsewhere, beside those of our own.
_GENRE_OF_ENDING = {
    **{name: feature.genre for name, feature in FEATURES.items()},
    **dict.fromkeys(("centroid", "frequency"), "frequency"),
    **dict.fromkeys(("entropy", "entropy_rate"), "information"),
}


@dataclass(frozen=True)
class Column:
    """A feature of one channel, or of the whole event if ``channel`` is None."""

    feature: Feature
    channel: str | None

    @property
    def name(self) -> str:
        return self.feature.name if self.channel is None else f"{self.channel}_{self.feature.name}"


def feature_set(name: str) -> list[str]:
    """Return a named set: ``"nikjoo2011"`` is the paper's eight columns, ``"all"`` the default."""
    return list(_SETS[_checks.choice("name", name, _SETS)])


def columns_for(features: Any, channels: Sequence[str]) -> list[Column]:
    """Return the columns that the ``features`` argument asks of these channels."""
    wanted = _listed("all" if features is None else features)
    known = {**FEATURES, **{entry.name: entry for entry in wanted if isinstance(entry, Feature)}}
    columns: dict[str, Column] = {}
    for entry in wanted:
        for column in _columns_of(entry, known, channels):
            if columns.setdefault(column.name, column) != column:
                raise ParameterError(f"Two features make the column {column.name!r}. Rename one.")
    return list(columns.values())


def _listed(features: Any) -> list[Any]:
    single = isinstance(features, str) or not isinstance(features, Iterable)
    wanted: list[Any] = []
    for entry in [features] if single else features:
        if not isinstance(entry, str | Feature):
            raise ParameterError(
                f"features holds a {type(entry).__name__}. Pass names, or wrap a function of your "
                "own: Feature('range', function, genre='time')."
            )
        wanted.extend(_SETS.get(entry, [entry]) if isinstance(entry, str) else [entry])
    if not wanted:
        raise ParameterError("features is empty. Name at least one, or leave it out for all.")
    return wanted


def _columns_of(
    entry: str | Feature, known: Mapping[str, Feature], channels: Sequence[str]
) -> list[Column]:
    feature = entry if isinstance(entry, Feature) else FEATURES.get(entry) or known.get(entry)
    if feature is DURATION:
        return [Column(DURATION, None)]
    if feature is not None:
        return [Column(feature, channel) for channel in channels]
    channel, name = split_column(str(entry), known)
    if name is None or name == DURATION.name:
        options = [*known, *_SETS]
        raise ParameterError(
            f"There is no feature {entry!r}.{_checks.suggestion(entry, options)} Choose from "
            f"{_checks.listing(options)}, or name a column, such as '{channels[0]}_mean'."
        )
    if channel not in channels:
        raise ParameterError(
            f"{entry!r} needs the channel {channel!r}, but the recording has "
            f"{_checks.listing(channels)}. Rename its channels, or choose other features."
        )
    return [Column(known[name], channel)]


def split_column(column: str, names: Iterable[str] = FEATURES) -> tuple[str | None, str | None]:
    """Return the channel and the feature in a column's name, or None for what it lacks."""
    for name in sorted(names, key=len, reverse=True):
        if column == name:
            return None, name
        if column.endswith(f"_{name}"):
            return column.removesuffix(f"_{name}"), name
    return None, None


def genre_of(column: str) -> str | None:
    """Return the genre of the feature that ends a column's name, or the genre that starts it."""
    words = column.casefold().replace(" ", "_")
    ending = split_column(words, _GENRE_OF_ENDING)[1]
    if ending is not None:
        return _GENRE_OF_ENDING[ending]
    return next((genre for genre in GENRES if words.startswith(f"{genre}_")), None)


def by_channel(columns: Iterable[Any]) -> dict[str, list[Any]]:
    """Return the columns of each channel that the names reveal."""
    named = [column for column in columns if isinstance(column, str)]
    channels = [split_column(column, _GENRE_OF_ENDING)[0] for column in named]
    found = [channel for channel in dict.fromkeys(channels) if channel]
    # In AP_peak_frequency and AP_band_mean, the channel is AP.
    roots = [x for x in found if not any(x.startswith(f"{other}_") for other in found)]
    return {root: [x for x in named if x.startswith(f"{root}_")] for root in roots}
