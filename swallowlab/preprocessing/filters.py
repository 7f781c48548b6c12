"""Keeping a band of frequencies, and taking away the slow trend of head motion."""

import numpy as np
import xarray as xr

from .. import _checks
from ..errors import ParameterError
from ..recording import check_recording, sample_rate, with_step
from ._samples import Samples, map_channels, offset_of, require_length

__all__ = ["bandpass", "remove_head_motion"]

_MIN_SAMPLES = 8
_BLOCK = 1 << 18


def bandpass(
    recording: xr.DataArray, low: float | None = None, high: float | None = None, *, order: int = 4
) -> xr.DataArray:
    """Keep the frequencies between ``low`` and ``high``, with no delay.

    Parameters
    ----------
    recording
        With dims ``(channel, time)``. Gaps stay gaps.
    low, high
        Hertz at which the amplitude is halved. Leave one out for a low-pass or a high-pass.
    order
        Of the Butterworth filter, which runs forward and then backward.
    """
    recording = check_recording(recording)
    rate = sample_rate(recording)
    if low is None and high is None:
        raise ParameterError("The band is missing. Pass it: bandpass(rec, low=1, high=100).")
    order = _checks.integer("order", order, at_least=1, at_most=12)
    low, high = _edge("low", low, rate), _edge("high", high, rate)
    if low is not None and high is not None and low >= high:
        raise ParameterError(f"low={low:g} must be below high={high:g}. Are they swapped?")
    require_length(recording, _MIN_SAMPLES, "a band-pass filter")
    result = map_channels(recording, lambda samples: filtered(samples, rate, low, high, order))
    return with_step(result, "bandpass", low=low, high=high, order=order)


def remove_head_motion(recording: xr.DataArray, *, spacing: float = 0.5) -> xr.DataArray:
    """Subtract a least-squares cubic spline, which follows slow movement of the head.

    Parameters
    ----------
    recording
        With dims ``(channel, time)``. Gaps stay gaps.
    spacing
        Seconds between the spline's knots. What is slower than about ``1 / (2 * spacing)``
        hertz goes, the slowest part of a swallow included.
    """
    recording = check_recording(recording)
    rate = sample_rate(recording)
    spacing = _checks.number("spacing", spacing, at_least=4 / rate)
    require_length(recording, _MIN_SAMPLES, "a spline trend")
    result = map_channels(recording, lambda samples: _detrended(samples, spacing * rate))
    return with_step(result, "remove_head_motion", spacing=spacing)


def filtered(
    samples: Samples, rate: float, low: float | None, high: float | None, order: int
) -> Samples:
    """Return finite samples through a zero-phase Butterworth filter."""
    from scipy import signal

    edges = [edge for edge in (low, high) if edge is not None]
    kind = "lowpass" if low is None else "highpass" if high is None else "bandpass"
    sections = signal.butter(order, np.squeeze(edges), kind, fs=rate, output="sos")
    # SciPy's own padding is a few samples, far less than a low edge needs to settle.
    padding = min(int(order * rate / edges[0]), samples.size - 1)
    offset = offset_of(samples)
    result = signal.sosfiltfilt(sections, samples - offset, padtype="even", padlen=padding)
    return result + offset if low is None else result


def _edge(name: str, value: float | None, rate: float) -> float | None:
    if value is None:
        return None
    value = _checks.number(name, value, above=0)
    if value >= rate / 2:
        raise ParameterError(
            f"{name}={value:g} is too high: a recording at {rate:g} Hz holds frequencies below "
            f"{rate / 2:g} Hz. Lower it, or leave it out."
        )
    return value


def _detrended(samples: Samples, spacing: float) -> Samples:
    from scipy.interpolate import BSpline
    from scipy.sparse.linalg import spsolve

    position = np.arange(samples.size, dtype=np.float64)
    pieces = max(round(position[-1] / spacing), 1)
    knots = np.pad(np.linspace(0, position[-1], pieces + 1), 3, mode="edge")
    centred = samples - offset_of(samples)
    # The time of make_lsq_spline grows as the square of the length, so sum its equations here.
    normal, moments = 0, 0
    for start in range(0, samples.size, _BLOCK):
        basis = BSpline.design_matrix(position[start : start + _BLOCK], knots, 3, extrapolate=True)
        normal = normal + basis.T @ basis
        moments = moments + basis.T @ centred[start : start + _BLOCK]
    return centred - BSpline(knots, spsolve(normal, moments), 3)(position)
