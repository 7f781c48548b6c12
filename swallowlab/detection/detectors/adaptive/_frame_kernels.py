"""The compiled loops over frames. Those with a memory carry it in arrays."""

import numpy as np
from numpy.typing import NDArray

from ...._jit import compiled

Array = NDArray[np.float64]


@compiled()
def fading_maximum(x: Array, state: Array, fade: float) -> Array:
    """Return each row's running maximum, which shrinks by ``fade`` every frame."""
    out = np.empty_like(x)
    for row in range(len(x)):
        for i in range(x.shape[1]):
            state[row] *= fade
            if x[row, i] > state[row]:
                state[row] = x[row, i]
            out[row, i] = state[row]
    return out


@compiled()
def prolong(mask: Array, goes_on: NDArray[np.bool_], state: Array, pause: int, most: int) -> Array:
    """Extend each masked stretch while ``goes_on`` holds, over short pauses, by ``most`` frames.

    ``state`` is the last kind, and the frames since it was masked and since it went on.
    """
    out = mask.copy()
    for i in range(len(mask)):
        state[1] += 1
        state[2] += 1
        if mask[i] > 0:
            state[0], state[1], state[2] = mask[i], 0, 0
        elif goes_on[i] and state[1] <= most and state[2] <= pause:
            out[i], state[2] = state[0], 0
    return out


@compiled()
def median_of_seven(x: Array) -> Array:
    """Return the running median. NaN frames count as zero."""
    y = np.where(np.isnan(x), 0.0, x)
    out = np.empty(max(0, len(x) - 6))
    for i in range(len(out)):
        a, b, c, d, e, f, g = y[i], y[i + 1], y[i + 2], y[i + 3], y[i + 4], y[i + 5], y[i + 6]
        # Bubble the three largest out, with no branch to mispredict.
        for _ in range(3):
            a, b = min(a, b), max(a, b)
            b, c = min(b, c), max(b, c)
            c, d = min(c, d), max(c, d)
            d, e = min(d, e), max(d, e)
            e, f = min(e, f), max(e, f)
            f, g = min(f, g), max(f, g)
        out[i] = max(max(a, b), max(c, d))
    return out


@compiled()
def running_quantile(
    x: Array, first: int, every: int, share: float, ring: Array, ordered: Array, seen: Array
) -> Array:
    """Return a quantile of the latest values, one in ``every`` frames, that are not NaN."""
    out = np.empty(len(x))
    total = int(seen[0])
    for i in range(len(x)):
        if (first + i) % every == 0 and not np.isnan(x[i]):
            count = min(total, len(ring))
            slot = total % len(ring)
            at = count if total < len(ring) else np.searchsorted(ordered, ring[slot])
            while at > 0 and ordered[at - 1] > x[i]:
                ordered[at] = ordered[at - 1]
                at -= 1
            while at + 1 < count and ordered[at + 1] < x[i]:
                ordered[at] = ordered[at + 1]
                at += 1
            ordered[at] = ring[slot] = x[i]
            total += 1
        out[i] = ordered[int(share * (min(total, len(ring)) - 1))] if total else np.nan
    seen[0] = total
    return out
