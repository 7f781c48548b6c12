"""Test signals that share no code with the simulator."""

import numpy as np
from scipy import signal

import swallowlab as sl

RATE = 4000


def band_noise(seconds, low, high, rng, rate=RATE):
    sections = signal.butter(4, [low, high], "band", fs=rate, output="sos")
    noise = signal.sosfilt(sections, rng.standard_normal(round((seconds + 1) * rate)))[rate:]
    return noise / noise.std()


def burst(rng, seconds=1.2, low=10, high=100):
    noise = band_noise(seconds, low, high, rng)
    return 8 * noise * signal.windows.tukey(len(noise), 0.5)


def voice(seconds=1.5, pitch=130):
    time = np.arange(round(seconds * RATE)) / RATE
    cycles = np.cumsum(pitch * (1 + 0.04 * np.sin(2 * np.pi * 2 * time))) / RATE
    tones = sum(np.sin(2 * np.pi * n * cycles) / n for n in range(1, 8))
    return 12 * tones * np.abs(np.sin(2 * np.pi * 2 * time))


def cough(rng):
    noise = band_noise(0.4, 60, 1200, rng)
    return 40 * noise * np.exp(-np.arange(len(noise)) / (0.12 * RATE))


def scene(seconds, rng, waves, channels=1):
    """Return white noise of unit deviation, with each wave added at its time."""
    samples = rng.standard_normal((channels, round(seconds * RATE)))
    for start, wave in waves.items():
        samples[:, round(start * RATE) :][:, : len(wave)] += wave
    return sl.as_recording(samples, rate=RATE)
