"""The compiled loops of the methods that work on windowed variance."""

import numpy as np
from numpy.typing import NDArray

from ..._jit import compiled

Array = NDArray[np.float64]
#: The columns of :func:`moments`: a count, two means, and three sums of centred products.
COUNT, MEAN_T, MEAN_X, TT, TX, XX = range(6)


@compiled(reorder_sums=True)
def _variance(x: Array) -> float:
    """Return the variance of the finite samples, or NaN if they are under half."""
    # Measuring from the first sample keeps an offset from costing precision.
    origin, total, squares, count = np.float64(x[0]), 0.0, 0.0, len(x)
    for i in range(len(x)):
        total += x[i] - origin
        squares += (x[i] - origin) ** 2
    if not np.isfinite(squares):
        finite = x[np.isfinite(x)].astype(np.float64)
        return finite.var() if 2 * len(finite) >= count else np.nan
    return max(squares / count - (total / count) ** 2, 0.0)


@compiled()
def stepped_deviations(x: Array, step: int, width: int) -> Array:
    """Return the deviation of the window that starts at each step. The last ones end with x."""
    out = np.empty((len(x) + step - 1) // step)
    for k in range(len(out)):
        first = max(0, min(k * step, len(x) - width))
        out[k] = np.sqrt(_variance(x[first : first + width]))
    return out


@compiled()
def _membership(value: float, low: float, high: float) -> float:
    near, far = (value - low) ** 2, (value - high) ** 2
    return near / (near + far) if near + far > 0 else 0.0


@compiled()
def two_means(x: Array, weights: Array, tolerance: float, most: int) -> tuple[Array, float, float]:
    """Return the memberships of the higher class, and the two centres: fuzzy c-means, m = 2."""
    low, high = x.min(), x.max()
    u = np.zeros(len(x))
    for _ in range(most):
        change, low_sum, low_weight, high_sum, high_weight = 0.0, 0.0, 0.0, 0.0, 0.0
        for i in range(len(x)):
            new = _membership(x[i], low, high)
            change = max(change, abs(new - u[i]))
            u[i] = new
            low_weight += weights[i] * (1 - new) ** 2
            low_sum += weights[i] * (1 - new) ** 2 * x[i]
            high_weight += weights[i] * new**2
            high_sum += weights[i] * new**2 * x[i]
        if change <= tolerance:
            break
        low, high = low_sum / low_weight, high_sum / high_weight
    return u, low, high


@compiled(reorder_sums=True)
def moments(x: Array, size: int) -> Array:
    """Return a row for each frame of ``size`` samples. Time counts samples from its start."""
    out = np.zeros(((len(x) + size - 1) // size, 6))
    for frame in range(len(out)):
        part = x[frame * size : frame * size + size]
        origin = 0.0
        for i in range(len(part)):
            if np.isfinite(part[i]):
                origin = np.float64(part[i])
                break
        n, t, v, tt, tv, vv = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        for i in range(len(part)):
            known = np.isfinite(part[i])
            time, value = np.float64(i) if known else 0.0, part[i] - origin if known else 0.0
            n += known
            t += time
            v += value
            tt += time * time
            tv += time * value
            vv += value * value
        if n:
            row = out[frame]
            row[COUNT], row[MEAN_T], row[MEAN_X] = n, t / n, origin + v / n
            row[TT], row[TX], row[XX] = tt - t * t / n, tv - t * v / n, max(vv - v * v / n, 0.0)
    return out


@compiled(reorder_sums=True)
def sliding_variance(frames: Array, size: int, width: int, detrend: bool) -> Array:
    """Return the variance of ``width`` frames around each, about their mean or their line.

    It is NaN where the window holds under half the samples that it could.
    """
    out = np.full(len(frames), np.nan)
    for centre in range(len(frames)):
        first = centre - (width - 1) // 2
        part = frames[max(first, 0) : first + width]
        origin = part[np.argmax(part[:, COUNT] > 0) if part[0, COUNT] == 0 else 0, MEAN_X]
        n, t, v, tt, tv, vv = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        for i in range(len(part)):
            count = part[i, COUNT]
            time, value = i * size + part[i, MEAN_T], part[i, MEAN_X] - origin
            n += count
            t += count * time
            v += count * value
            tt += part[i, TT] + count * time * time
            tv += part[i, TX] + count * time * value
            vv += part[i, XX] + count * value * value
        if 2 * n >= len(part) * size and n > 1:
            spread = vv - v * v / n
            if detrend:
                spread -= (tv - t * v / n) ** 2 / (tt - t * t / n)
            out[centre] = max(spread, 0.0) / n
    return out


@compiled()
def runs_above(level: Array, least: float, height: Array, join: int) -> NDArray[np.int64]:
    """Return (first, top, last) of each run at or above ``least``, joined over ``join`` frames.

    The top is where ``height`` is greatest, and the middle of it if it is level.
    """
    out = np.empty((len(level) // 2 + 1, 3), np.int64)
    count, top = 0, 0
    for i in range(len(level)):
        if not level[i] >= least:
            continue
        if count == 0 or i - out[count - 1, 2] - 1 > join:
            out[count, 0] = out[count, 1] = top = i
            count += 1
        elif height[i] > height[top]:
            out[count - 1, 1] = top = i
        elif height[i] == height[top] and out[count - 1, 1] == (top + i - 1) // 2:
            out[count - 1, 1] = (top + i) // 2
        out[count - 1, 2] = i
    return out[:count]


@compiled()
def _mean_square(energy: Array, start: int, stop: int) -> float:
    # The floor keeps a flat stretch, whose logarithm has no value, the likeliest segment.
    return max((energy[stop] - energy[start]) / (stop - start), 1e-300)


@compiled()
def likeliest_change(energy: Array, start: int, stop: int, least: int) -> int:
    """Return eq. 4 of Sejdić 2009 on frames. ``energy`` is the running sum of squares."""
    best, most = start + least, -np.inf
    for split in range(start + least, stop - least + 1):
        before = _mean_square(energy, start, split)
        after = _mean_square(energy, split, split + least)
        likelihood = (
            -(split - start) * (np.log(before) + 1)
            - (stop - split) * np.log(after)
            - (energy[stop] - energy[split]) / after
        )
        if likelihood > most:
            best, most = split, likelihood
    return best


@compiled()
def shorter_in_two(energy: Array, start: int, stop: int, least: int, size: int) -> int:
    """Return where two segments describe the frames more briefly than one (eqs. 7, 8), or -1."""
    penalty = np.log((stop - start) * size)
    best, most = -1, penalty - size / 2 * (stop - start) * np.log(_mean_square(energy, start, stop))
    for split in range(start + least, stop - least + 1):
        before = (split - start) * np.log(_mean_square(energy, start, split))
        after = (stop - split) * np.log(_mean_square(energy, split, stop))
        if -size / 2 * (before + after) > most:
            best, most = split, -size / 2 * (before + after)
    return best


@compiled()
def sequential_changes(squares: Array, least: int, most: int, size: int) -> NDArray[np.int64]:
    """Return the frames at which the variance changes, given each frame's mean square."""
    found = np.empty(len(squares) // least + 1, np.int64)
    energy = np.zeros(most + least + 1)
    count, start = 0, 0
    while len(squares) - start >= 2 * least:
        # Summing afresh in each window keeps a loud past from swamping a quiet present.
        length = min(most + least, len(squares) - start)
        for i in range(length):
            energy[i + 1] = energy[i] + squares[start + i]
        guess = likeliest_change(energy, 0, length, least)
        change, split = -1, shorter_in_two(energy, 0, guess + least, least, size)
        # Eq. 4 tends to fall short of a drop in variance, so look on while the split moves on.
        while split > change:
            change = split
            split = shorter_in_two(energy, 0, min(split + least + least // 4, length), least, size)
        # The likeliest change need not be the first.
        split = change
        while split >= 0:
            change = split
            split = shorter_in_two(energy, 0, change, least, size)
        # A change near the window's end may really lie beyond it, so the next window decides.
        if change >= 0 and (change <= most - least or start + length == len(squares)):
            start += change
            found[count] = start
            count += 1
        else:
            start += max(least, (guess if change < 0 else change) - 2 * least)
    return found[:count]
