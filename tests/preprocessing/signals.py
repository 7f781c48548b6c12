"""Signals whose make-up is known."""

import shutil
import subprocess

import numpy as np
import soundfile
from scipy import signal

import swallowlab as sl
from tests.support import require


def noise(seconds, rate, seed=0, channels=1):
    values = np.random.default_rng(seed).normal(size=(channels, round(seconds * rate)))
    return sl.as_recording(values, rate=rate)


def tone(recording, frequency, phase=0.3):
    return np.sin(2 * np.pi * frequency * recording["time"].values + phase)


def rms(values):
    return float(np.sqrt(np.mean(np.square(np.asarray(values)))))


def burst(rate, band, seed, seconds=1.0):
    """A swallow's worth of band-limited noise, with a deviation of 1 at its peak."""
    count = round(seconds * rate)
    sections = signal.butter(4, band, "bandpass", fs=rate, output="sos")
    values = signal.sosfilt(sections, np.random.default_rng(seed).normal(size=2 * count))[count:]
    return values / values.std() * signal.windows.hann(count)


def speech(folder, text, rate, voice="en"):
    """Speech from espeak-ng, with a deviation of 1."""
    require(shutil.which("espeak-ng"), "espeak-ng is not installed")
    file = folder / "speech.wav"
    subprocess.run(["espeak-ng", "-v", voice, "-w", str(file), text], check=True)
    values, original = soundfile.read(file)
    values = np.trim_zeros(values)
    values = signal.resample(values, round(values.size * rate / original))
    return values / values.std()
