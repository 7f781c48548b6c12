"""The AP and SI waveform of each kind of event.

Each is made at one rate and then band-limited, so a seed gives the same event at every rate.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .participant import Participant

Wave = NDArray[np.float64]
SHAPE_RATE = 4000.0

# Sejdić 2009, Table I: mean and deviation of the durations that a clinician marked, in seconds.
_DURATIONS = {"dry": (2.4, 1.2), "wet": (1.7, 0.6), "chin-tuck": (1.9, 0.6), "patient": (1.7, 0.6)}
_BETWEEN_PARTICIPANTS = 0.2


def at_rate(wave: Wave, rate: float) -> Wave:
    """Return a waveform of this module as it would be sampled at ``rate``, free of aliases."""
    count = max(2, round(wave.shape[1] * rate / SHAPE_RATE))
    return np.fft.irfft(np.fft.rfft(wave), count) * (count / wave.shape[1])


def swallow_duration(task: str, person: Participant, rng: np.random.Generator) -> float:
    """Return a log-normal duration, with the published mean and spread over participants."""
    mean, deviation = _DURATIONS[task]
    spread = np.sqrt(np.log1p((deviation / mean) ** 2) - _BETWEEN_PARTICIPANTS**2)
    return float(np.clip(person.pace * mean * rng.lognormal(-(spread**2) / 2, spread), 0.6, 6.0))


def swallow(duration: float, person: Participant, rng: np.random.Generator) -> Wave:
    """Return one or two bursts of vibration on the rise and return of the larynx."""
    time = _times(duration)
    phase = time / duration
    if rng.random() < 0.5:
        bursts = _bell(phase, rng.uniform(0.4, 0.55), 0.2)
    else:
        bursts = _bell(phase, 0.3, 0.12) + rng.uniform(0.6, 1.0) * _bell(phase, 0.7, 0.12)
    envelope = (0.4 + 0.6 * bursts) * _taper(time, 0.12)
    # An exponential spectrum has its centroid at a third of its 95 % bandwidth, as in Nikjoo 2011.
    decay = person.bandwidth / 3 * rng.lognormal(0, 0.1) * np.array([[1.0], [226 / 175]])
    wave = envelope * _noise(len(time), lambda f: np.exp(-f / decay) * _above(f, 5), rng)
    excursion = np.sin(2 * np.pi * np.outer([1.0, 1.5], phase)) * np.sin(np.pi * phase) ** 2
    wave += rng.uniform(0.4, 0.9, (2, 1)) * excursion
    click = _bell(time, duration * rng.uniform(0.3, 0.6), 0.006) * rng.uniform(0, 1.5)
    wave += click * _noise(len(time), lambda f: np.exp(-f / 300), rng)
    return wave * person.strength * rng.lognormal(0, 0.12) * _axes(person)


def speech(duration: float, person: Participant, rng: np.random.Generator) -> Wave:
    """Return voiced syllables, with the small movements of the larynx that go with them."""
    time = _times(duration)
    melody = 0.06 * np.sin(2 * np.pi * rng.uniform(0.7, 2) * time + rng.uniform(0, 6))
    pitch = person.pitch * (1.05 + melody - 0.1 * time / duration)
    cycles = np.cumsum(pitch) / SHAPE_RATE
    slope = rng.uniform(0.8, 1.6)
    orders = np.arange(1, max(2, int(1500 / person.pitch)))
    voice = orders**-slope @ np.sin(2 * np.pi * np.outer(orders, cycles))
    count = max(1, round(duration * rng.uniform(3, 5)))
    loudness = rng.uniform(0.6, 1.0, count)[(time / duration * count).astype(int)]
    syllables = loudness * np.clip(1.6 * np.sin(np.pi * count * time / duration) ** 2 - 0.2, 0, 1)
    wave = syllables * (
        voice / voice.std() + 0.1 * _noise(len(time), lambda f: _above(f, 200), rng)
    )
    wave += 0.12 * _taper(time, 0.1) * _noise(len(time), lambda f: np.exp(-f / 8), rng)
    return wave * rng.uniform(0.5, 1.2) * _axes(person)


def cough(person: Participant, rng: np.random.Generator) -> Wave:
    """Return one to three loud, broadband bursts, each with a jolt of the neck."""
    spacing = rng.uniform(0.25, 0.4)
    count = int(rng.integers(1, 4))
    time = _times(spacing * (count - 1) + 0.45)
    envelope = np.zeros_like(time)
    for burst in range(count):
        age = np.maximum(time - burst * spacing, 0)
        envelope += 0.8**burst * -np.expm1(-age / 0.008) * np.exp(-age / rng.uniform(0.07, 0.13))
    reach = rng.uniform(300, 700)
    wave = _noise(len(time), lambda f: np.exp(-f / reach) * _above(f, 40), rng)
    wave += 0.3 * _noise(len(time), lambda f: np.exp(-f / 12), rng)
    return wave * envelope * _taper(time, 0.005) * rng.uniform(1.5, 3.5) * _axes(person)


def head_motion(hold: float, ramp: float, person: Participant, rng: np.random.Generator) -> Wave:
    """Return a tilt that takes ``ramp`` seconds, is held, and is undone.

    At 7.5 V/g, gravity gives a tilt of 20° about 2.5 V, mostly on SI.
    """
    time = _times(hold + 2 * ramp)
    tilt = _taper(time, ramp)
    size = rng.uniform(1.5, 3.5) * np.array([[rng.uniform(-0.4, 0.4)], [-1.0]])
    effort = 4 * tilt * (1 - tilt)
    muscle = _noise(len(time), lambda f: np.exp(-f / 10) * _above(f, 2), rng)
    return size * tilt + person.tremor * effort * muscle


def _times(duration: float) -> Wave:
    return np.arange(round(duration * SHAPE_RATE)) / SHAPE_RATE


def _bell(x: Wave, centre: float, width: float) -> Wave:
    return np.exp(-(((x - centre) / width) ** 2) / 2)


def _taper(time: Wave, ramp: float) -> Wave:
    return np.sin(np.pi / 2 * np.minimum(np.minimum(time, time[-1] - time) / ramp, 1)) ** 2


def _above(frequency: Wave, corner: float) -> Wave:
    return frequency**2 / (frequency**2 + corner**2)


def _axes(person: Participant) -> Wave:
    return np.array([[1.0], [person.si_share]])


def _noise(count: int, power: Callable[[Wave], Wave], rng: np.random.Generator) -> Wave:
    """Return two channels of Gaussian noise with this power spectrum and unit deviation."""
    frequency = np.fft.rfftfreq(count, 1 / SHAPE_RATE).astype(np.float64)
    spectrum = np.fft.rfft(rng.standard_normal((2, count))) * np.sqrt(power(frequency))
    spectrum[:, 0] = 0
    noise = np.fft.irfft(spectrum, count)
    return noise / noise.std(axis=1, keepdims=True)
