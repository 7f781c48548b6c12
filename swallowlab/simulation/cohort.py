"""Simulated patients, as many as in Nikjoo et al. (2011), with safe and unsafe swallows.

Section 4.2 of the paper gives the direction of each difference, but no size. Here each is one
standard deviation of the same quantity between patients. None is fitted to an accuracy.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from .. import _checks
from ..events import as_events
from . import shapes
from .background import Background
from .participant import Participant
from .protocol import marked

PATIENTS, UNSAFE, SAFE = 30, 164, 60
_FEWEST = 4
#: How much the risk of an unsafe swallow varies between patients, over that within a patient.
_SEVERITY = 1.5

# Deviations between patients. Participant.draw sets the first two, which are of logarithms.
_STRENGTH, _BANDWIDTH = 0.2, 0.35
_LIFT = 0.1  # volts, of the mean on AP
_LEAN = 0.05  # of the square term that skews SI


def cohort(*, seed: int = 0, rate: float = 10_000) -> tuple[dict[str, xr.DataArray], pd.DataFrame]:
    """Simulate 30 patients with 164 unsafe and 60 safe swallows.

    On AP, an unsafe swallow has a lower mean, more variance, a higher spectral centroid and so a
    shorter memory. On SI it is skewed downward. Patients differ as much as the two kinds of
    swallow do, and some patients have far more unsafe swallows than others.

    Parameters
    ----------
    seed
        Decides the patients and their swallows.
    rate
        Samples a second. The swallows do not depend on it.

    Returns
    -------
    recordings : dict
        An AP and SI recording for each patient, by name, marked as simulated.
    events : pandas.DataFrame
        All the swallows, patient by patient, with the columns ``recording``, ``participant`` and
        ``rating``, which is ``"safe"`` or ``"unsafe"``.
    """
    seed = _checks.integer("seed", seed, at_least=0)
    rate = _checks.number("rate", rate, at_least=10, at_most=100_000)
    rng = np.random.default_rng([seed, 5])
    spare = UNSAFE + SAFE - _FEWEST * PATIENTS
    counts = _FEWEST + rng.multinomial(spare, np.full(PATIENTS, 1 / PATIENTS))
    risk = np.repeat(rng.normal(0, _SEVERITY, PATIENTS), counts) + rng.normal(size=counts.sum())
    unsafe = np.split(risk >= np.sort(risk)[SAFE], np.cumsum(counts)[:-1])
    recordings, tables = {}, []
    for number, own in enumerate(unsafe):
        name = f"P{number + 1:02}"
        signal, spans = _visit(own, rate, seed * PATIENTS + number)
        recordings[name] = marked(signal, rate, "cohort", seed=seed, participant=name)
        rating = np.where(own, "unsafe", "safe")
        tables.append(as_events(spans).assign(recording=name, participant=name, rating=rating))
    return recordings, pd.concat(tables, ignore_index=True)


def _visit(
    unsafe: NDArray[np.bool_], rate: float, seed: int
) -> tuple[shapes.Wave, list[tuple[float, float]]]:
    person = Participant.draw(seed, patient=True)
    rng = np.random.default_rng([seed, 6])
    usual_lift, usual_lean = rng.normal(1.5 * _LIFT, _LIFT), rng.normal(0, _LEAN)
    now, waves, spans = rng.uniform(1, 2), [], []
    for is_unsafe in unsafe.astype(float):
        duration = shapes.swallow_duration("patient", person, rng)
        lift = rng.normal(usual_lift - is_unsafe * _LIFT, _LIFT / 2)
        lean = rng.normal(usual_lean - is_unsafe * _LEAN, _LEAN / 2)
        waves.append(_swallow(duration, person, is_unsafe, lift, lean, int(rng.integers(2**32))))
        spans.append((now, now + duration))
        now += duration + rng.uniform(1.5, 3)
    signal = Background(person, rate, seed).take(round(now * rate))
    for (onset, _), wave in zip(spans, waves, strict=True):
        sampled = shapes.at_rate(wave, rate)
        signal[:, round(onset * rate) :][:, : sampled.shape[1]] += sampled
    return signal, spans


def _swallow(
    duration: float, person: Participant, is_unsafe: float, lift: float, lean: float, seed: int
) -> shapes.Wave:
    shift = is_unsafe - UNSAFE / (UNSAFE + SAFE)
    changed = replace(
        person,
        strength=person.strength * np.exp(shift * _STRENGTH),
        bandwidth=person.bandwidth * np.exp(shift * _BANDWIDTH),
    )
    # One seed makes both axes the same swallow, though only AP takes these two differences.
    ap = shapes.swallow(duration, changed, np.random.default_rng(seed))[0]
    si = shapes.swallow(duration, person, np.random.default_rng(seed))[1]
    hump = 2 * np.sin(np.linspace(0, np.pi, ap.size)) ** 2
    # Taking the square's mean away again skews SI without moving it.
    square = (si**2 - np.mean(si**2) * hump) / si.std()
    return np.stack([ap + lift * hump, si + lean * square])
