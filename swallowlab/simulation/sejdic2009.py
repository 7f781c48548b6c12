"""The test signals of Sejdić et al. (2009), eqs. 23 and 24, and the experiment on them."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from .. import _checks
from .._progress import Progress, progress_of
from ..events import as_events
from .protocol import marked

_RATE = 10_000
_BURSTS = 5
_BLOCK = 1024


def sejdic2009_pair(*, seed: int = 0) -> tuple[xr.DataArray, pd.DataFrame]:
    """Return one of the paper's pairs of test signals, and its five bursts as swallows.

    Each axis is about 60 s of 15 faint tones at 10 kHz, with four louder tones near 90 Hz added
    in five evenly spaced bursts of about 2.5 s. Only their variance resembles swallowing.

    References
    ----------
    Sejdić et al. (2009), section III-C.
    """
    seed = _checks.integer("seed", seed, at_least=0)
    rng = np.random.default_rng([seed, 2009])
    count = round(_normal(rng, 600_000, 50_000, lambda n: n > 150_000))
    spacing = count // _BURSTS
    lengths = np.array(
        [round(_normal(rng, 25_000, 5000, lambda n: 5000 < n < spacing)) for _ in range(_BURSTS)]
    )
    # The paper fixes the spacing but not the first onset, which is drawn here.
    onsets = rng.integers(spacing - lengths[-1]) + spacing * np.arange(_BURSTS)
    phases = rng.uniform(0, np.pi, 15)
    signal = np.empty((2, count))
    for row in signal:
        row[:] = _tones(rng.uniform(0, 0.05, 15), rng.uniform(1, 5000, 15), phases, 0, count)
        for onset, length in zip(onsets, lengths, strict=True):
            hertz = np.array([_normal(rng, 90, 15, lambda f: f > 1) for _ in range(4)])
            row[onset : onset + length] += _tones(0.2, hertz, 0.0, onset, length)
    truth = as_events({"onset": onsets / _RATE, "offset": (onsets + lengths) / _RATE})
    return marked(signal, _RATE, "sejdic2009_pair", seed=seed), truth


def sejdic2009_experiment(
    pairs: int = 1000,
    *,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    progress: Progress = False,
) -> pd.Series:
    """Segment the paper's test signals, and score the result by its 90 % overlap rule.

    Parameters
    ----------
    pairs
        How many pairs of signals. The paper has 1,000.
    seed
        That of the first pair. The others follow it.
    settings
        For :func:`swallowlab.detect`. The default is ``sejdic2009`` with the paper's γ of 0.05.

    Returns
    -------
    pandas.Series
        ``accuracy`` is the percentage of the ``bursts`` that were found, and ``false`` counts
        the other segments. ``length`` and ``length_sd`` describe all the segments, in seconds,
        beside ``true_length``. ``iou`` exposes segments that pass the rule by being too long.
    """
    from ..detection import Score, detect, score

    pairs = _checks.integer("pairs", pairs, at_least=1)
    seed = _checks.integer("seed", seed, at_least=0)
    if settings is None:
        settings = {"method": "sejdic2009", "threshold": 0.05}
    scores, lengths, true_lengths = [], [], []
    with progress_of(progress, pairs, "Segmenting") as advance:
        for pair in range(pairs):
            recording, truth = sejdic2009_pair(seed=seed + pair)
            events = detect(recording, settings=settings)
            scores.append(score(events, truth, rule="overlap"))
            lengths.append(events["offset"] - events["onset"])
            true_lengths.append(truth["offset"] - truth["onset"])
            advance(1)
    total, length = Score.pool(scores), pd.concat(lengths)
    figures = {
        "bursts": total.tp + total.fn,
        "accuracy": 100 * total.recall,
        "false": total.fp,
        "length": length.mean(),
        "length_sd": length.std(),
        "true_length": pd.concat(true_lengths).mean(),
        "iou": total.iou,
    }
    return pd.Series(figures, name="simulated")


def _normal(
    rng: np.random.Generator, mean: float, deviation: float, allowed: Callable[[float], bool]
) -> float:
    while not allowed(value := rng.normal(mean, deviation)):
        pass
    return value


def _tones(
    amplitude: NDArray[np.float64] | float,
    hertz: NDArray[np.float64],
    phase: NDArray[np.float64] | float,
    first: int,
    count: int,
) -> NDArray[np.float64]:
    """Return the sum of the sines at samples ``first + 1`` to ``first + count``."""
    # sin(a + b) as a product of two small tables spares millions of sines.
    omega = 2 * np.pi * hertz / _RATE
    a = np.outer(np.arange(first + 1, first + count + 1, _BLOCK), omega) + phase
    b = np.outer(omega, np.arange(_BLOCK))
    left = np.hstack([amplitude * np.sin(a), amplitude * np.cos(a)])
    return (left @ np.vstack([np.cos(b), np.sin(b)])).ravel()[:count]
