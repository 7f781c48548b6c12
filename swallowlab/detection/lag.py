"""Choosing the subsampling lag k."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from .. import _checks
from ..errors import RecordingError
from ..recording import as_recording, channel_names, check_recording, sample_rate
from .variation import lag_squares

_TRIAL_SECONDS = 60.0


def optimal_k(recording: xr.DataArray, *, k0: int | Sequence[int] | None = None) -> xr.DataArray:
    """Return k*, the lag that best trades measurement noise against lost variation.

    It is ``(4.5 · k0 · QV² / ΣΔ⁴) ** (1/3)``, Zhang's result that eq. 8 misprints. It runs high
    where there is little noise, and grows with the cube root of the recording's length.

    Parameters
    ----------
    k0
        A first guess in samples, or several. The default is 10 ms.

    Returns
    -------
    xarray.DataArray
        Samples, for each channel, and for each ``k0`` if there are several.
    """
    recording = check_recording(recording)
    count = recording.sizes["time"]
    if k0 is None:
        k0 = max(1, round(0.01 * sample_rate(recording)))
    guesses = [_checks.integer("k0", k, at_least=1) for k in np.atleast_1d(k0)]
    if max(guesses) >= count:
        raise RecordingError(f"The recording is too short for k0={max(guesses)}: lower k0.")
    full_rate = lag_squares(len(recording), 1, min(count, 256)).push(recording.values)
    best = np.empty((len(recording), len(guesses)))
    for c, name in enumerate(channel_names(recording)):
        row, frames = recording.values[c], np.isfinite(full_rate[c])
        variation = full_rate[c, frames].sum() * (count - 1) / len(frames)
        for g, guess in enumerate(guesses):
            steps = np.diff(row[::guess].astype(np.float64))
            quarticity = np.sum(np.square(np.square(steps[np.isfinite(steps)])))
            if quarticity == 0:
                raise RecordingError(f"The channel {name!r} is flat or all NaN: leave it out.")
            best[c, g] = (4.5 * guess * variation**2 / quarticity) ** (1 / 3)
    coords = {"channel": recording["channel"].values, "k0": guesses}
    result = xr.DataArray(best, coords, ("channel", "k0"), "k", {"units": "samples"})
    return result if np.ndim(k0) else result.isel(k0=0)


def optimal_k_trends(recording: xr.DataArray, *, k0: int | None = None) -> xr.Dataset:
    """Return how k*, as the mean of the channels, moves with what it should not depend on.

    Returns
    -------
    xarray.Dataset
        ``by_guess`` over ``k0``; ``by_length`` over the ``length`` in seconds to which the first
        minute is repeated; ``by_noise`` over that minute's ``noise``, as a multiple of its own.
    """
    recording = check_recording(recording)
    rate, count = sample_rate(recording), recording.sizes["time"]

    def best(part: xr.DataArray) -> float:
        try:
            return float(optimal_k(part, k0=k0).mean())
        except RecordingError:  # this part is too short or all gap, though the whole is not
            return np.nan

    guesses = np.unique(np.clip(np.round(np.linspace(0.002, 0.03, 15) * rate), 1, count - 1))
    head = recording.isel(time=slice(round(_TRIAL_SECONDS * rate)))
    # The paper's estimate of the noise: nearly all of a one-sample difference is noise.
    own = np.sqrt((head.diff("time") ** 2).mean("time") / 2)
    white = own * head.copy(data=np.random.default_rng(0).standard_normal(head.shape))
    # Every other copy runs backward, so that the joins add no step.
    copies = [head.values, head.values[:, ::-1]] * 4
    repeats = [np.concatenate(copies[:n], axis=1) for n in (1, 2, 4, 6, 8)]
    multiples = np.array([1, 1.5, 2, 3, 4, 6, 8])
    return xr.Dataset(
        {
            "by_guess": optimal_k(recording, k0=guesses.tolist()).mean("channel"),
            "by_length": ("length", [best(as_recording(x, rate=rate)) for x in repeats]),
            "by_noise": ("noise", [best(head + np.sqrt(m**2 - 1) * white) for m in multiples]),
        },
        coords={"length": [x.shape[1] / rate for x in repeats], "noise": multiples},
    )
