import numpy as np

import swallowlab as sl

METHODS = ["sejdic2009", "wang2003", "lee2008", "moving-variance"]
SPANS = [(3.0, 4.5), (9.0, 11.0), (15.5, 16.5)]


def bursts(spans=SPANS, *, seconds=20, rate=1000, channels=2, gain=6.0, seed=0, start=0.0):
    """Return white noise that is ``gain`` times as loud in the spans, and those as events."""
    x = np.random.default_rng(seed).standard_normal((channels, round(seconds * rate)))
    for onset, offset in spans:
        x[:, round(onset * rate) : round(offset * rate)] *= gain
    truth = sl.as_events([(start + onset, start + offset) for onset, offset in spans])
    return sl.as_recording(x, rate=rate, start=start), truth
