"""Every baseline measure of a recording, in one call."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

from .. import _checks, preprocessing
from .._progress import Progress, progress_of
from ..errors import ParameterError, collect_warnings, warn
from ..features import patterns, spectral
from ..features._channels import Samples, per_channel, provenance
from ..features._counting import PatternCounter
from ..recording import check_recording, sample_rate
from . import noise
from .arrangements import NOT_TESTED, SOURCES, stationarity, window_fault

__all__ = ["characterise", "sejdic2010"]

WINDOWS = (0.15, 0.3, 0.5, 1.0)
PAPER_LENGTHS = range(10, 31)
_UNITS = {
    "peak_frequency": "Hz",
    "spectral_centroid": "Hz",
    "bandwidth": "Hz",
    "spectral_flatness": "",
    "lilliefors": "",
    "lilliefors_p": "",
    "ljung_box": "",
    "ljung_box_p": "",
}
_OF_EACH_WINDOW = ("z", "p", "verdict", "segments", "source", "source_z", "source_p")
#: About how long each stage takes, in percent.
_SINGLE_VALUES, _WAVELETS, _PATTERNS, _STATIONARITY = 25, 15, 50, 10

Advance = Callable[[float], None]


def characterise(
    recording: xr.DataArray,
    *,
    windows: Iterable[float] = WINDOWS,
    alpha: float = 0.05,
    lengths: Iterable[int] = patterns.LENGTHS,
    levels: int = patterns.LEVELS,
    progress: Progress = False,
) -> xr.Dataset:
    """Return every baseline measure of a recording, as it is given.

    Parameters
    ----------
    recording
        Of a person at rest, or of the sensor alone. Whatever a flat channel, a gap or a window
        that does not fit leaves unmeasured is NaN, with a warning.
    windows, alpha
        For :func:`stationarity`: the segment lengths in seconds, and the significance level.
    lengths, levels
        For :func:`swallowlab.features.regularity` and the synchronization index.
    progress
        True for a bar, or a function of ``(done, total)``.

    Returns
    -------
    xarray.Dataset
        Over ``channel``: ``peak_frequency``, ``spectral_centroid``, ``bandwidth``,
        ``spectral_flatness``, ``lilliefors``, ``lilliefors_p``, ``ljung_box``, ``ljung_box_p``,
        ``regularity`` and, given two or more channels, ``synchronization``.
        Also over ``level``: ``wavelet_energy``.
        Also over ``window``: ``stationarity_z``, ``stationarity_p``, ``verdict``, ``segments``,
        ``source``, and by ``statistic`` too, ``source_z`` and ``source_p``.
        Also over ``length``: ``conditional_entropy`` and ``uncoupling``, whose lowest points
        give the two indices.
    """
    recording = check_recording(recording)
    windows = _checked_windows(windows)
    alpha = _checks.number("alpha", alpha, above=0, below=1)
    lengths, levels = patterns.checked_patterns(lengths, levels)
    with collect_warnings() as messages, progress_of(progress, 100, "Baseline") as advance:
        with _stage(advance, _SINGLE_VALUES, steps=3 * len(recording)) as step:
            result = _single_values(recording, step)
        with _stage(advance, _WAVELETS, steps=len(recording)) as step:
            result["wavelet_energy"] = spectral.energy_by_level(recording, advance=step)
        # There is a count for each channel, and two for each pair.
        with _stage(advance, _PATTERNS, steps=len(recording) ** 2) as step:
            result.update(pattern_measures(recording, lengths, levels, advance=step))
        tests = []
        with _stage(advance, _STATIONARITY, steps=len(windows)) as step:
            for window in windows:
                tests.append(_test_at(recording, window, alpha))
                step(1)
    for message in dict.fromkeys(messages):
        warn(message)
    result.update(xr.concat(tests, "window").transpose("channel", ...))
    result = result.rename(z="stationarity_z", p="stationarity_p")
    for variable in result.data_vars.values():
        variable.attrs = {"units": variable.attrs.get("units", "")}
    rate = sample_rate(recording)
    result.attrs = {
        "rate": rate,
        "duration": recording.sizes["time"] / rate,
        "alpha": alpha,
        "levels": levels,
        **provenance(recording),
    }
    return result.assign_coords(window=("window", windows, {"units": "s"}))


def sejdic2010(
    recording: xr.DataArray, model: Any = None, *, progress: Progress = False
) -> xr.Dataset:
    """Run the paper's whole analysis: whiten with ``model`` if given, denoise, and characterise.

    Pattern lengths run from 10 to 30, as in the paper. The result is that of :func:`characterise`.
    """
    cleaned = preprocessing.sejdic2010(recording, model)
    return characterise(cleaned, lengths=PAPER_LENGTHS, progress=progress)


def pattern_measures(
    recording: xr.DataArray,
    lengths: Iterable[int],
    levels: int = patterns.LEVELS,
    *,
    advance: Advance = lambda share: None,
) -> xr.Dataset:
    """Return the part of :func:`characterise` that depends on the pattern lengths."""
    counter = PatternCounter(advance)
    curves = patterns.entropy_curves(recording, lengths, levels, counter)
    parts = {"regularity": patterns.index_from(curves, "regularity"), "conditional_entropy": curves}
    if len(recording) > 1:
        curves = patterns.uncoupling_curves(recording, lengths, levels, counter)
        parts.update(synchronization=patterns.index_from(curves, "synchronization"))
        parts.update(uncoupling=curves)
    return xr.Dataset(
        {name: part.drop_attrs().assign_attrs(units="") for name, part in parts.items()}
    )


@contextmanager
def _stage(advance: Advance, percent: int, *, steps: int) -> Iterator[Advance]:
    """Yield a function that counts steps, and reports them in whole percent.

    Gaps and flat channels change how many steps are taken, but the stage ends at ``percent``.
    """
    done, reported = 0.0, 0

    def step(amount: float) -> None:
        nonlocal done, reported
        done += amount
        reached = min(int(percent * done / steps), percent)
        if reached > reported:
            advance(reached - reported)
            reported = reached

    yield step
    step(steps)


def _checked_windows(windows: Iterable[float]) -> list[float]:
    given = windows if np.iterable(windows) else [windows]
    chosen = sorted({_checks.number("Each window", window, above=0) for window in given})
    if not chosen:
        raise ParameterError("windows is empty. Pass one or more, such as [0.5].")
    return chosen


def _single_values(recording: xr.DataArray, step: Advance) -> xr.Dataset:
    def measure(samples: Samples, rate: float) -> list[float]:
        spectrum = spectral.Spectrum(samples, rate)
        values = [spectrum.peak_frequency(), spectrum.spectral_centroid(), spectrum.bandwidth()]
        del spectrum  # It is larger than the channel.
        step(1)
        values += [noise.flatness(samples, rate), *noise.lilliefors(samples)]
        step(1)
        values += noise.ljung_box(samples)
        step(1)
        return values

    result = per_channel(
        recording,
        measure,
        name="baseline",
        min_samples=noise.MIN_SAMPLES,
        along={"measure": list(_UNITS)},
    ).to_dataset("measure")
    return result.assign({name: result[name].assign_attrs(units=_UNITS[name]) for name in _UNITS})


def _test_at(recording: xr.DataArray, window: float, alpha: float) -> xr.Dataset:
    fault = window_fault(recording, window)
    if not fault:
        return stationarity(recording, window, alpha=alpha)[list(_OF_EACH_WINDOW)]
    warn(f"{fault} That window is not tested.")
    blank = xr.Dataset(
        {"z": np.nan, "p": np.nan, "verdict": NOT_TESTED, "segments": 0, "source": ""},
        coords={"statistic": list(SOURCES)},
    )
    blank["source_z"] = blank["source_p"] = ("statistic", np.full(len(SOURCES), np.nan))
    return blank.expand_dims(channel=recording["channel"].values)
