"""The compiled loops of the adaptive detector. Each carries its state in arrays."""

import numpy as np
from numpy.typing import NDArray

from ...._jit import compiled

Array = NDArray[np.float64]

# At the working rate of 2400 Hz these are a frame, and one period of 50 Hz and of 60 Hz mains.
FRAME, PERIOD_50, PERIOD_60 = 48, 48, 40
#: Five periods of 50 Hz, and six of 60 Hz.
HUM_CYCLE = 240
#: Lags of 10 to 23 ms hold a whole number of periods of any voice.
FIRST_LAG, LAGS = 24, 32
#: The correlation at this lag falls with pitch, up to 500 Hz.
SHORT_LAG = 4
PAST = FIRST_LAG + LAGS


@compiled(reorder_sums=True)
def block_means(x: Array, size: int) -> Array:
    """Return the mean of each ``size`` samples."""
    out = np.empty(len(x) // size)
    for i in range(len(out)):
        total = 0.0
        for j in range(size):
            total += x[np.uint64(i * size + j)]
        out[i] = total / size
    return out


@compiled(reorder_sums=True)
def interpolate(
    x: Array, base: int, first: int, frames: int, step: float, shift: float, table: Array
) -> Array:
    """Return frames of x at positions ``n * step + shift``, where ``x[0]`` is at ``base``.

    A frame whose samples never change comes back as NaN: it says nothing about rest.
    """
    out = np.empty(frames * FRAME)
    phases = len(table) - 1
    for n in range(len(out)):
        position = (first * FRAME + n) * step + shift
        whole = np.floor(position)
        phase = np.uint64((position - whole) * phases + 0.5)
        start = np.uint64(int(whole) - base - 3)
        total = 0.0
        for tap in range(8):
            total += table[phase, tap] * x[start + np.uint64(tap)]
        out[n] = total
    for frame in range(frames):
        low = int(np.floor((first + frame) * FRAME * step + shift)) - base - 3
        high = int(np.floor(((first + frame + 1) * FRAME - 1) * step + shift)) - base + 4
        while low < high and x[low] == x[high]:
            low += 1
        if low == high:
            out[frame * FRAME : (frame + 1) * FRAME] = np.nan
    return out


@compiled()
def bridge(x: Array, state: Array) -> NDArray[np.bool_]:
    """Hold x through its gaps and go on without a step, in place. Return the frames to trust.

    ``state`` is the offset, the last value, whether that was in a gap, and frames left to settle.
    """
    offset, held, lost, settling = state[0], state[1], state[2] > 0, state[3]
    trusted = np.empty(len(x) // FRAME, np.bool_)
    for frame in range(len(trusted)):
        missing = 0
        for i in range(frame * FRAME, (frame + 1) * FRAME):
            if np.isfinite(x[i]):
                if lost:
                    offset, lost = x[i] - held, False
                held = x[i] - offset
            else:
                lost = True
                missing += 1
            x[i] = held
        settling = 2.0 if missing == FRAME else max(settling - 1, 0.0)
        trusted[frame] = settling == 0 and missing < FRAME // 2
    state[0], state[1], state[2], state[3] = offset, held, lost, settling
    return trusted


@compiled(reorder_sums=True)
def filter_bank(x: Array, sections: Array, state: Array, out: Array) -> None:
    """Pass x through the three biquads of each band, into ``out`` after its old samples."""
    for i in range(len(x)):
        for band in range(5):
            y = x[i] + 1e-30  # keeps a held signal from decaying into slow subnormal numbers
            for stage in range(3):
                c, z = sections[band, stage], state[band, stage]
                v = c[0] * y + z[0]
                z[0] = c[1] * y - c[3] * v + z[1]
                z[1] = c[2] * y - c[4] * v
                y = v
            out[band, PAST + i] = y


@compiled(reorder_sums=True)
def lag_power(y: Array, lag: int) -> Array:
    """Return each frame's mean squared difference at a lag. y starts with ``PAST`` old samples."""
    out = np.empty((len(y) - PAST) // FRAME)
    for frame in range(len(out)):
        now, then = y[PAST + frame * FRAME :], y[PAST + frame * FRAME - lag :]
        total = 0.0
        for i in range(FRAME):
            total += (now[i] - then[i]) ** 2
        out[frame] = total / FRAME
    return out


@compiled()
def cancel_hum(y: Array, template: Array, position: int) -> None:
    """Take from y, in place, what repeats every ``HUM_CYCLE`` samples."""
    for i in range(len(y)):
        y[i] -= template[position]
        template[position] += 0.25 * y[i]
        position = 0 if position == HUM_CYCLE - 1 else position + 1


@compiled(reorder_sums=True)
def add_products(y: Array, out: Array) -> None:
    """Add each frame's lagged products, then its power, its lagged power and its short-lag product.

    The voice band ends well below a quarter of the rate, so every other sample is enough.
    """
    for frame in range(len(out)):
        sums = out[frame]
        for i in range(PAST + frame * FRAME, PAST + (frame + 1) * FRAME, 2):
            now, then = y[i], y[i - PAST + 1 :]
            for lag in range(LAGS):
                sums[lag] += now * then[lag]
            sums[LAGS] += now * now
            sums[LAGS + 1] += then[LAGS // 2] ** 2
            sums[LAGS + 2] += now * then[PAST - 1 - SHORT_LAG]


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
def periodicity(products: Array, reach: int) -> Array:
    """Return the best normalised correlation over a window of frames, and the short-lag one."""
    out = np.zeros((2, max(0, len(products) - 2 * reach)))
    sums = np.empty(LAGS + 3)
    for i in range(out.shape[1]):
        sums[:] = 0
        for frame in range(i, i + 2 * reach + 1):
            if not np.isnan(products[frame, 0]):
                for lag in range(LAGS + 3):
                    sums[lag] += products[frame, lag]
        if sums[LAGS] > 0 and sums[LAGS + 1] > 0:
            out[0, i] = sums[:LAGS].max() / np.sqrt(sums[LAGS] * sums[LAGS + 1])
            out[1, i] = sums[LAGS + 2] / sums[LAGS]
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


@compiled()
def spans(
    level: Array,
    power: Array,
    reason: NDArray[np.int8],
    edge: float,
    gap: int,
    early: int,
    longest: int,
    first: int,
    last: bool,
) -> tuple[NDArray[np.int64], int]:
    """Return (start, end, kind) of each stretch of one kind, and the frame to go on from.

    The kind is 0 for raised volatility, 1 for speech or a cough, and otherwise the reason.
    """
    found = []
    n = len(level)
    i = first
    while i < n:
        kind = _kind(level[i], power[i], reason[i], edge)
        if kind < 0:
            i += 1
            continue
        end, j, highest = i, i + 1, power[i]
        closed = interrupted = False
        while j < n and not closed:
            other = _kind(level[j], power[j], reason[j], max(edge, np.sqrt(0.01 * highest)))
            if other == kind:
                end = j
                highest = max(highest, power[j]) if kind == 0 else 0.0
            interrupted = other != kind and (other == 1 or (other == 0 and kind > 1))
            # The smoothed level sees ahead, so unless it is climbing there is no need to wait.
            climbing = kind == 0 and level[j] > max(level[j - 1], 1.4)
            closed = interrupted or j - end >= (gap if climbing else early) or j - i >= longest
            j += 1
        if not (closed or last):
            break
        found.append((i, end, kind))
        # What was too faint to prolong a swallow does not start another.
        i = j if kind == 0 and not interrupted else end + 1
    out = np.empty((len(found), 3), np.int64)
    for row in range(len(found)):
        out[row, 0], out[row, 1], out[row, 2] = found[row]
    return out, i


@compiled()
def _kind(level: float, power: float, reason: int, edge: float) -> int:
    if reason == 1 or reason == 2:
        return 1
    if level > edge and power > edge * edge:
        return 0
    return reason if reason else -1


@compiled()
def describe(
    found: NDArray[np.int64],
    level: Array,
    power: Array,
    low: Array,
    middle: Array,
    reason: NDArray[np.int8],
) -> Array:
    """Return, for each span: onset, offset, peak, height, busy frames, coughed share, rise frames.

    The rise is how long the middle band takes to get loud, or infinite if it does not dominate.
    """
    out = np.zeros((len(found), 7))
    for row in range(len(found)):
        on, off, kind = found[row]
        out[row, 5] = (reason[on : off + 1] == 2).sum() / (off + 1 - on)
        if kind != 0:
            out[row, 0], out[row, 1], out[row, 2] = on, off, (on + off) / 2
            continue
        highest = power[on : off + 1].max()
        while power[on] < 0.01 * highest:
            on += 1
        while power[off] < 0.01 * highest:
            off -= 1
        moment = weight = 0.0
        for i in range(on, off + 1):
            if level[i] > 0:
                # A soft maximum, which does not jump between two bursts of like height.
                moment += (i - on) * level[i] ** 4
                weight += level[i] ** 4
                out[row, 3] = max(out[row, 3], level[i])
            out[row, 4] += power[i] > max(3.0, 0.02 * highest)
        out[row, 0], out[row, 1] = on, off
        out[row, 2] = min(on + moment / weight, off) if weight > 0 else (on + off) / 2
        loud = middle[max(0, found[row, 0] - 6) : off + 1]
        out[row, 6] = np.inf
        if loud.max() > 0 and 1.5 * low[on : off + 1].mean() < loud.mean() < 0.5 * loud.max():
            out[row, 6] = np.argmax(loud > 0.4 * loud.max()) - np.argmax(loud > 0.02 * loud.max())
    return out
