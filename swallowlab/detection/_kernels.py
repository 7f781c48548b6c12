"""The compiled loops of the volatility detector."""

import numpy as np
from numpy.typing import NDArray

from .._jit import compiled

Array = NDArray[np.float64]


@compiled(reorder_sums=True)
def mean_squared_lag(x: Array, lag: int, size: int) -> Array:
    """Return each frame's mean of (x[i] - x[i - lag])², over the pairs that are finite."""
    out, now = np.empty((len(x) - lag) // size), x[lag:]
    for frame in range(len(out)):
        # Unsigned indices spare the test for a negative one, which lets the sum vectorise.
        span = range(np.uint64(frame * size), np.uint64((frame + 1) * size))
        total = 0.0
        for i in span:
            total += (now[i] - x[i]) ** 2
        count = size
        if not np.isfinite(total):
            total, count = 0.0, 0
            for i in span:
                square = (now[i] - x[i]) ** 2
                if np.isfinite(square):
                    total += square
                    count += 1
        out[frame] = total / count if count else np.nan
    return out


@compiled()
def correlate(x: Array, kernel: Array) -> Array:
    """Return the sums of x under a symmetric kernel, wherever it fits whole."""
    reach = len(kernel) // 2
    out = np.empty(max(0, len(x) - 2 * reach))
    # Taps outside and a cache-sized stretch inside: it vectorises with each sum in a fixed order.
    for first in range(0, len(out), 1024):
        part = out[first : first + 1024]
        middle = x[first + reach :]
        for i in range(len(part)):
            part[i] = kernel[reach] * middle[i]
        for tap in range(0, reach - 1, 2):
            left, right = x[first + tap :], x[first + 2 * reach - tap - 1 :]
            outer, inner = kernel[tap], kernel[tap + 1]
            for i in range(len(part)):
                part[i] += outer * (left[i] + right[i + 1]) + inner * (left[i + 1] + right[i])
        if reach % 2:
            left, right, weight = x[first + reach - 1 :], x[first + reach + 1 :], kernel[reach - 1]
            for i in range(len(part)):
                part[i] += weight * (left[i] + right[i])
    return out


@compiled()
def weighted_mean(x: Array, weights: Array, least: float) -> Array:
    """Smooth over the frames that are not NaN. NaN where they have under ``least`` weight."""
    out = correlate(x, weights)
    for i in range(len(out)):
        if np.isnan(out[i]):
            total, weight = 0.0, 0.0
            for tap in range(len(weights)):
                if not np.isnan(x[i + tap]):
                    total += weights[tap] * x[i + tap]
                    weight += weights[tap]
            out[i] = total / weight if weight >= least else np.nan
    return out


@compiled()
def mirrored_sum(x: Array, kernel: Array) -> Array:
    """Correlate, and take a NaN frame's value from as far on the other side."""
    out = correlate(x, kernel)
    reach = len(kernel) // 2
    for i in range(len(out)):
        centre = x[i + reach]
        if np.isnan(out[i]) and not np.isnan(centre):
            total = 0.0
            for tap in range(len(kernel)):
                value = x[i + tap]
                if np.isnan(value):
                    value = x[i + 2 * reach - tap]
                total += kernel[tap] * (centre if np.isnan(value) else value)
            out[i] = total
    return out


@compiled()
def root_mean_of_channels(power: Array, scale: float) -> Array:
    """Return the mean of sqrt(scale * power), over the channels that have a signal."""
    out = np.empty(power.shape[1])
    for i in range(len(out)):
        total, count, flat = 0.0, 0, False
        for channel in range(power.shape[0]):
            if power[channel, i] > 0:
                total += np.sqrt(scale * power[channel, i])
                count += 1
            flat = flat or power[channel, i] == 0
        out[i] = total / count if count else 0.0 if flat else np.nan
    return out


@compiled()
def sharp_peaks(
    level: Array,
    bend: Array,
    least: float,
    sharpest: float,
    reach: int,
    first: int,
    last: bool,
) -> tuple[NDArray[np.int64], int]:
    """Return (onset, peak, offset) of the peaks that meet the three conditions, and where to go on.

    An edge is where the level has halved, or stops falling. NaN and the ends count as low.
    """
    found = []
    n = len(level)
    resume = n if last else max(first, n - 1)
    for i in range(first, resume):
        if not (level[i] >= least and bend[i] <= sharpest):
            continue
        if (i > 0 and level[i - 1] > level[i]) or (i + 1 < n and level[i + 1] >= level[i]):
            continue
        on, off = i, i
        while on > max(0, i - reach) and level[i] / 2 < level[on - 1] <= level[on]:
            on -= 1
        while off < min(n - 1, i + reach) and level[i] / 2 < level[off + 1] < level[off]:
            off += 1
        if off == n - 1 and not last:
            resume = i
            break
        found.append((on, i, off))
    out = np.empty((len(found), 3), np.int64)
    for row in range(len(found)):
        out[row, 0], out[row, 1], out[row, 2] = found[row]
    return out, resume


@compiled()
def track_activity(
    energy: Array, allowed: Array, state: Array, memory: int, on: float, off: float, floor: float
) -> Array:
    """Return 1 while log energy stands out from its inactive mean and deviation, else 0.

    ``state`` carries the mean, the variance, the frames seen and the activity between calls.
    """
    mean, variance, seen, active = state[0], state[1], state[2], state[3] > 0
    out = np.zeros(len(energy))
    for i in range(len(energy)):
        if np.isnan(energy[i]):
            continue
        deviation = max(np.sqrt(variance), floor)
        if seen == 0 or energy[i] < mean - on * deviation:
            # Far quieter than the supposed silence: what was learnt so far was not silence.
            mean, variance, seen, deviation = energy[i], 0.0, 0.0, floor
        active = energy[i] > mean + (off if active else on) * deviation
        out[i] = active and allowed[i] > 0
        if not active:
            seen = min(seen + 1, memory)
            change = energy[i] - mean
            mean += change / seen
            variance += (change * (energy[i] - mean) - variance) / seen
    state[0], state[1], state[2], state[3] = mean, variance, seen, active
    return out
