"""Steps that clean a recording.

Each takes a recording and returns a new one on the same clock, so events stay aligned, and adds
a line to its ``history``. Gaps stay gaps.
"""

from .autoregression import fit_ar, whiten
from .chains import apply, as_steps, nikjoo2011, sejdic2010
from .denoising import denoise
from .filters import bandpass, remove_head_motion
from .hum import find_hum, remove_hum
from .models import frequency_response, load_model, published_model, save_model
from .resampling import resample, residual
from .voice import find_voice, remove_voice

__all__ = [
    "apply",
    "as_steps",
    "bandpass",
    "denoise",
    "find_hum",
    "find_voice",
    "fit_ar",
    "frequency_response",
    "load_model",
    "nikjoo2011",
    "published_model",
    "remove_head_motion",
    "remove_hum",
    "remove_voice",
    "resample",
    "residual",
    "save_model",
    "sejdic2010",
    "whiten",
]
