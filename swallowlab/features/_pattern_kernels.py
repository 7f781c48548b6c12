"""Counting the patterns of every length in a sequence of symbols."""

import numpy as np
from numpy.typing import NDArray

from .._jit import compiled


@compiled()
def pattern_entropies(
    symbols: NDArray[np.uint8], tags: NDArray[np.uint8], levels: int, longest: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the entropy, and the share seen once, of the patterns of 0 to ``longest`` symbols.

    The pattern at position n is ``tags[n]`` and the symbols that end at n. Patterns are numbered
    afresh at each length, so the codes stay small enough to index a table. One that is seen
    once stays so as it grows, and is not looked at again.
    """
    size = symbols.size
    entropy, once = np.empty(longest + 1), np.empty(longest + 1)
    positions = np.arange(size).astype(np.uint32)
    codes = tags.astype(np.uint32)
    counts = np.zeros(levels, np.uint32)
    for code in codes:
        counts[code] += 1
    active = size
    for length in range(longest + 1):
        total = size - max(length - 1, 0)
        # Each count gives way to its pattern's first code at the next length, or to 0 if unique.
        following, repeated, weighted = levels, 0, 0.0
        for code in range(counts.size):
            count = counts[code]
            if count > 1:
                repeated += count
                weighted += count * np.log(np.float64(count))
                counts[code] = following
                following += levels
            else:
                counts[code] = 0
        entropy[length] = np.log(total) - weighted / total
        once[length] = 1 - repeated / total
        if length < longest:
            renumbered, counts = counts, np.zeros(following, np.uint32)
            active = _lengthen(symbols, positions, codes, active, length, renumbered, counts)
    return entropy, once


@compiled()
def _lengthen(
    symbols: NDArray[np.uint8],
    positions: NDArray[np.uint32],
    codes: NDArray[np.uint32],
    active: int,
    length: int,
    renumbered: NDArray[np.uint32],
    counts: NDArray[np.uint32],
) -> int:
    """Add the symbol before each repeated pattern, count the results, and return how many."""
    # Unsigned indices spare numba its test for negative ones.
    kept, back = np.uint64(0), np.uint64(length)
    for i in range(np.uint64(active)):
        first, position = renumbered[codes[i]], positions[i]
        if first and position >= back:
            code = first + symbols[position - back]
            counts[code] += 1
            codes[kept], positions[kept] = code, position
            kept += np.uint64(1)
    return int(kept)
