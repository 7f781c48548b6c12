"""Which columns each voter sees."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from ..errors import ParameterError
from ..features.catalogue import GENRES, genre_of
from ..features.ranking import separation

#: How many features of each genre Nikjoo et al. (2011) kept. Any other genre keeps three.
_PAPER_COUNTS = {"time": 3, "frequency": 3, "information": 2}

Keep = int | str | Mapping[str, int] | None


def by_genre(
    names: Sequence[Any], genres: Any = None, attrs: Mapping[Any, Any] | None = None
) -> dict[str, list[int]]:
    """Return the positions of each genre's columns, by the rules in ReputationClassifier."""
    if isinstance(genres, Mapping) and genres:
        if all(isinstance(genre, str) and column in names for column, genre in genres.items()):
            return by_genre(names, attrs={"genres": {**(attrs or {}).get("genres", {}), **genres}})
        return {str(genre): positions(columns, names) for genre, columns in genres.items()}
    if genres is None:
        stated = (attrs or {}).get("genres", {})
        genres = [stated.get(name) or genre_of(str(name)) for name in names]
        if not any(genres):
            runs = np.array_split(np.arange(len(names)), 3 if len(names) >= 3 else 1)
            return {f"part{i + 1}": run.tolist() for i, run in enumerate(runs)}
        genres = [genre or "other" for genre in genres]
    elif np.ndim(genres) != 1 or len(genres) != len(names):
        raise ParameterError(
            f"genres must name one genre for each of the {len(names)} columns, or map each genre "
            f"to its columns, but it is {genres!r}."
        )
    genres = [str(genre) for genre in genres]
    order = dict.fromkeys([*(genre for genre in GENRES if genre in genres), *genres])
    return {genre: [i for i, own in enumerate(genres) if own == genre] for genre in order}


def positions(columns: Any, names: Sequence[Any]) -> list[int]:
    """Return the positions of columns given by name, by position, as a slice or as a mask."""
    if isinstance(columns, slice):
        columns = range(len(names))[columns]
    wanted = [columns] if np.ndim(columns) == 0 else list(columns)
    if len(wanted) == len(names) and all(isinstance(x, bool | np.bool_) for x in wanted):
        wanted = np.flatnonzero(wanted).tolist()
    if not wanted:
        raise ParameterError("A voter has no columns. Give each voter at least one.")
    found = []
    for column in wanted:
        if isinstance(column, int | np.integer) and -len(names) <= column < len(names):
            found.append(int(column) % len(names))
        elif column in names:
            found.append(list(names).index(column))
        else:
            cure = _checks.suggestion(column, map(str, names))
            if isinstance(column, str) and not isinstance(names[0], str):
                cure = " Pass a DataFrame, or give the columns by position."
            raise ParameterError(f"None of the {len(names)} columns is {column!r}.{cure}")
    return found


def best_columns(
    values: NDArray[Any], classes: NDArray[Any], genres: Mapping[str, list[int]], keep: Keep
) -> dict[str, list[int]]:
    """Return the columns of each genre that have the highest Fisher ratios."""
    if keep is None or keep == "all":
        return dict(genres)
    if isinstance(keep, str):
        _checks.choice("keep", keep, ["nikjoo2011", "all"])
        counts = {genre: _PAPER_COUNTS.get(genre, 3) for genre in genres}
    elif isinstance(keep, Mapping):
        counts = {genre: keep.get(genre, len(columns)) for genre, columns in genres.items()}
    else:
        counts = dict.fromkeys(genres, keep)
    ratios = separation(values, classes)
    return {
        genre: sorted(columns, key=lambda i: -ratios[i])[
            : _checks.integer("keep", counts[genre], at_least=1)
        ]
        for genre, columns in genres.items()
    }


def check_keep(keep: Keep, genres: Mapping[str, list[int]]) -> None:
    """Refuse a count for a genre that the table does not have."""
    for genre in keep if isinstance(keep, Mapping) else ():
        _checks.choice("Each genre in keep", genre, genres)
