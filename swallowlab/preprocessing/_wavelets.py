"""Wavelets by name, and decompositions as deep as a signal allows."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from ..errors import ParameterError, RecordingError

PAPER_LEVELS = 10
#: The coarsest level must keep this many coefficients.
_FEWEST = 4
MIN_SAMPLES = 2 * _FEWEST


def wavelet_named(name: str) -> Any:
    """Return an orthogonal PyWavelets wavelet. ``"meyer"`` is our 102-tap discrete Meyer."""
    import pywt

    if name == "meyer":
        return _meyer()
    known = pywt.wavelist(kind="discrete")
    if not isinstance(name, str) or name not in known or not pywt.Wavelet(name).orthogonal:
        raise ParameterError(
            f"wavelet must be 'meyer' or an orthogonal wavelet of PyWavelets, such as 'db8' or "
            f"'sym8', but it is {name!r}.{_checks.suggestion(name, ['meyer', *known])}"
        )
    return pywt.Wavelet(name)


def deepest_level(count: int) -> int:
    """Return the most levels that ``count`` samples allow."""
    return max((count // _FEWEST).bit_length() - 1, 0)


def samples_for(level: int) -> int:
    """Return the fewest samples that allow ``level`` levels."""
    return _FEWEST << level


def checked_level(level: int | None, count: int) -> int:
    """Return ``level`` if it fits. None gives the papers' ten, or as many as fit."""
    deepest = deepest_level(count)
    if level is None:
        level = max(min(PAPER_LEVELS, deepest), 1)
    level = _checks.integer("level", level, at_least=1, at_most=30)
    if level > deepest:
        cure = f"Pass level={deepest} or less, or use" if deepest else "Use"
        raise RecordingError(
            f"The recording is too short for {level} wavelet levels: it has {count} samples in a "
            f"row, and needs {samples_for(level)}. {cure} a longer span."
        )
    return level


def decompose(
    samples: NDArray[np.float64], wavelet: Any, level: int, mode: str
) -> tuple[NDArray[np.float64], list[NDArray[np.float64]]]:
    """Return the approximation, and the details from finest to coarsest."""
    import pywt

    # pywt.wavedec warns once the filter outgrows a level, which ten Meyer levels often do.
    approximation, details = np.require(samples, requirements="W"), []
    for _ in range(level):
        approximation, detail = pywt.dwt(approximation, wavelet, mode)
        details.append(detail)
    return approximation, details


@cache
def _meyer() -> Any:
    """Sample Meyer's scaling filter. The 62 taps of 'dmey' do not give the signal back."""
    import pywt

    frequency = 2 * np.pi * np.fft.rfftfreq(4096)
    x = np.clip(3 * frequency / np.pi - 1, 0, 1)
    response = np.cos(np.pi / 2 * x**4 * (35 - 84 * x + 70 * x**2 - 20 * x**3))
    taps = np.append(0.0, np.roll(np.fft.irfft(response), 50)[:101])
    wavelet = pywt.Wavelet("meyer", filter_bank=pywt.orthogonal_filter_bank(taps))
    wavelet.orthogonal = True
    return wavelet
