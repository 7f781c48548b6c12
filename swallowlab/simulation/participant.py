"""What differs between simulated participants."""

from dataclasses import dataclass, fields

import numpy as np

from .. import _checks


@dataclass(frozen=True, kw_only=True)
class Participant:
    """A simulated person and their sensor. Amplitudes are RMS volts, on the papers' scale.

    Attributes
    ----------
    pace
        Multiplies the duration of a swallow.
    strength
        The amplitude of a swallow at its height.
    bandwidth
        Hertz below which 95 % of a swallow's vibration lies, on AP.
    si_share
        The amplitude of an event on SI, over that on AP.
    tremor, noise, hum
        The amplitudes of muscle tremor, of sensor noise at 10 kHz, and of mains hum.
    mains, heart_rate, breath_rate, pitch
        Frequencies, in hertz.
    """

    pace: float = 1.0
    strength: float = 0.55
    bandwidth: float = 70.0
    si_share: float = 0.9
    tremor: float = 0.118
    noise: float = 0.02
    hum: float = 0.006
    mains: float = 60.0
    heart_rate: float = 1.15
    breath_rate: float = 0.25
    pitch: float = 150.0

    def __post_init__(self) -> None:
        for field in fields(self):
            may_be_zero = field.name in ("si_share", "tremor", "noise", "hum")
            bound = {"at_least": 0.0} if may_be_zero else {"above": 0.0}
            _checks.number(field.name, getattr(self, field.name), **bound)

    @classmethod
    def draw(cls, seed: int = 0, *, patient: bool = False) -> "Participant":
        """Return a random participant. A patient's swallows are weaker, and reach higher."""
        rng = np.random.default_rng([_checks.integer("seed", seed, at_least=0), 1])
        # Nikjoo 2011 measured 175 ± 73 Hz in patients, and cites under 100 Hz for healthy adults.
        healthy, dysphagic = rng.uniform(40, 100), np.clip(rng.normal(175, 73), 70, 280)
        return cls(
            pace=float(rng.lognormal(-0.02, 0.2)),
            strength=float(rng.lognormal(np.log(0.48 if patient else 0.55), 0.2)),
            bandwidth=float(dysphagic if patient else healthy),
            si_share=rng.uniform(0.6, 1.25),
            tremor=float(rng.lognormal(np.log(0.118), 0.12)),
            noise=float(rng.lognormal(np.log(0.02), 0.25)),
            hum=rng.uniform(0.002, 0.012),
            mains=float(rng.choice([50, 60])),
            heart_rate=rng.uniform(0.9, 1.5),
            breath_rate=rng.uniform(0.18, 0.32),
            pitch=rng.uniform(90, 240),
        )
