"""The Lempel–Ziv parsing of 1976, from the sorted suffixes.

Of all the suffixes that start before a block, the one that matches it longest is next to it in
sorted order. So a block needs two comparisons, where the plain method scans all earlier starts.
"""

import numpy as np
from numpy.typing import NDArray

from .._jit import compiled


def count_blocks(symbols: NDArray[np.uint8]) -> int:
    """Return the number of blocks, counting an unfinished last one."""
    return _parse(symbols, _sorted_suffixes(symbols))


def _sorted_suffixes(symbols: NDArray[np.uint8]) -> NDArray[np.intp]:
    """Rank ever longer prefixes, each made of several shorter ones, until all ranks differ."""
    # Rank 0 stands for what lies past the end.
    ranks = symbols.astype(np.int64) + 1
    highest, length = int(ranks.max()), 1
    while True:
        bits = highest.bit_length()
        keys = _joined(ranks, length, 63 // bits, bits)
        order = np.argsort(keys)
        highest = _rank(keys, order, ranks)
        if highest == symbols.size:
            return order
        length *= 63 // bits


@compiled()
def _joined(ranks: NDArray[np.int64], length: int, count: int, bits: int) -> NDArray[np.int64]:
    keys = np.zeros_like(ranks)
    for part in range(count):
        later, shift = ranks[part * length :], bits * (count - 1 - part)
        for i in range(later.size):
            keys[i] |= later[i] << shift
    return keys


@compiled()
def _rank(keys: NDArray[np.int64], order: NDArray[np.intp], ranks: NDArray[np.int64]) -> int:
    rank, previous = 0, -1
    for start in order:
        rank += keys[start] != previous
        ranks[start], previous = rank, keys[start]
    return rank


@compiled()
def _parse(symbols: NDArray[np.uint8], order: NDArray[np.intp]) -> int:
    size = symbols.size
    # For each suffix, the nearest on either side in sorted order that starts earlier.
    neighbours = np.full((size, 2), -1, dtype=np.int32)
    waiting = -1
    for start in order:
        while waiting > start:
            neighbours[waiting, 1] = start
            waiting = neighbours[waiting, 0]
        neighbours[start, 0], waiting = waiting, start
    blocks, start = 0, 0
    while start < size:
        longest = 0
        for side in range(2):
            earlier, match = neighbours[start, side], 0
            while (
                earlier >= 0
                and start + match < size
                and symbols[earlier + match] == symbols[start + match]
            ):
                match += 1
            longest = max(longest, match)
        blocks, start = blocks + 1, start + longest + 1
    return blocks
