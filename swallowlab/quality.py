"""Faults of a recording that a person should know before any analysis."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from .preprocessing.hum import MAINS, mains_of
from .recording import channel_names, check_recording, sample_rate, time_span, true_runs

__all__ = ["check_quality"]

_FLAT_SECONDS = 1.0
#: Hum is reported from this share of a channel's power above 10 Hz.
_HUM_SHARE = 0.1


def check_quality(recording: xr.DataArray) -> pd.DataFrame:
    """Look for gaps, flat channels, clipping and mains hum.

    Parameters
    ----------
    recording
        Of any length. Hum can be seen only with 0.5 s or more, sampled above 130 Hz.

    Returns
    -------
    pandas.DataFrame
        A row a finding, and none for a sound recording. ``channel`` names the channel,
        ``problem`` is ``"gaps"``, ``"flat"``, ``"clipping"`` or ``"hum"``, and ``message`` says
        it in plain words.
    """
    recording = check_recording(recording)
    rate, start = sample_rate(recording), time_span(recording)[0]
    findings = [
        (name, problem, f"{name} {text}")
        for name, values in zip(channel_names(recording), recording.values, strict=True)
        for problem, text in _findings(np.ascontiguousarray(values), rate, start)
    ]
    return pd.DataFrame(findings, columns=["channel", "problem", "message"], dtype=str)


def _findings(values: NDArray[Any], rate: float, start: float) -> Iterator[tuple[str, str]]:
    finite = np.isfinite(values)
    if not finite.any():
        yield "gaps", "has no values at all. Check that it was connected and recorded."
        return
    known = values
    if not finite.all():
        known = values[finite]
        gaps = _describe(true_runs(~finite), "gap", "gaps", rate, start)
        yield "gaps", f"has {gaps}. Nothing can be found where samples are missing."
    low, high = known.min(), known.max()
    if low == high:
        yield "flat", f"is flat: every sample is {low:g}. Check the sensor's cable and its power."
        return
    if (still := _still_runs(values, max(50, round(_FLAT_SECONDS * rate)))).size:
        stretches = _describe(still, "flat stretch", "flat stretches", rate, start)
        yield "flat", f"has {stretches}. Check for a loose cable."
    piles = {level: _pile(known, level, high - low) for level in (low, high)}
    if clipped := sum(piles.values()):
        levels = " and ".join(f"{level:.4g}" for level, count in piles.items() if count)
        yield (
            "clipping",
            f"is clipped at {levels}: {clipped:,} samples ({100 * clipped / known.size:.2g} %) hit "
            "the limit, so the largest peaks are cut off. Record with less gain.",
        )
    for mains, share in _hum(values, rate):
        yield (
            "hum",
            f"has mains hum at {mains:g} Hz, which makes up {100 * share:.0f} % of its power above "
            "10 Hz. Check the grounding, or use preprocessing.remove_hum.",
        )


def _describe(runs: NDArray[np.intp], one: str, many: str, rate: float, start: float) -> str:
    seconds, first = np.diff(runs).sum() / rate, start + runs[0, 0] / rate
    if len(runs) == 1:
        return f"a {one} of {seconds:.4g} s at {first:.2f} s"
    return f"{len(runs):,} {many}, {seconds:.4g} s in all, the first at {first:.2f} s"


def _still_runs(values: NDArray[Any], shortest: int) -> NDArray[np.intp]:
    runs = true_runs(values[1:] == values[:-1])
    runs[:, 1] += 1
    return runs[runs[:, 1] - runs[:, 0] >= shortest]


def _pile(values: NDArray[Any], level: float, spread: float) -> int:
    """Return how many samples sit on an extreme, if far more than on the levels next to it."""
    count = int(np.count_nonzero(values == level))
    if count < 5:
        return 0
    near = values[(values > level - spread / 4) & (values < level + spread / 4) & (values != level)]
    if not near.size:
        return 0  # A switch or a square wave, which has only its extremes.
    nearest = near.max() if level > near[0] else near.min()
    # The top level of a quantised sine holds up to 2.4 times what the next one does.
    return count if count > 4 * np.count_nonzero(near == nearest) else 0


def _hum(values: NDArray[Any], rate: float) -> Iterator[tuple[float, float]]:
    """Yield the mains frequency with its share of a typical second's power, if that is large."""
    size = min(len(values), round(rate))
    if size < rate / 2 or rate <= 2 * (max(MAINS) + 5):
        return
    starts = np.linspace(0, len(values) - size, min(31, len(values) // size)).astype(int)
    seconds = np.array([values[first : first + size] for first in starts], dtype=np.float64)
    seconds = seconds[np.isfinite(seconds).all(axis=1)]
    if not len(seconds):
        return
    seconds -= seconds.mean(axis=1, keepdims=True)
    # The median over time ignores swallows and speech, which come and go.
    power = np.median(np.abs(np.fft.rfft(seconds * np.hanning(size))) ** 2, axis=0)
    frequency = np.fft.rfftfreq(size, 1 / rate)
    total = power[frequency > 10].sum()
    for mains in MAINS:
        line = power[np.abs(frequency - mains) <= 1.6 * rate / size].sum()
        # What is reported here must be what remove_hum finds.
        if line >= _HUM_SHARE * total > 0 and mains_of(values[np.newaxis], rate) == mains:
            yield mains, float(line / total)
