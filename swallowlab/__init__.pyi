from . import acquisition as acquisition
from . import baseline as baseline
from . import classification as classification
from . import data as data  # type: ignore[attr-defined]
from . import detection as detection
from . import errors as errors
from . import features as features
from . import io as io
from . import notebooks as notebooks  # type: ignore[attr-defined]
from . import plots as plots
from . import preprocessing as preprocessing
from . import report as report
from . import review as review
from . import simulation as simulation
from . import study as study
from . import widgets as widgets  # type: ignore[attr-defined]
from ._version import __version__ as __version__
from .detection import OnlineDetector as OnlineDetector
from .detection import agreement as agreement
from .detection import detect as detect
from .detection import load_settings as load_settings
from .detection import save_settings as save_settings
from .detection import score as score
from .errors import SwallowlabError as SwallowlabError
from .errors import SwallowlabWarning as SwallowlabWarning
from .events import as_events as as_events
from .features import extract_features as extract_features
from .io import calibrate as calibrate
from .io import inspect as inspect
from .io import read as read
from .io import read_events as read_events
from .io import write as write
from .io import write_events as write_events
from .quality import check_quality as check_quality
from .recording import as_recording as as_recording
from .recording import sample_rate as sample_rate
from .simulation import demo as demo
from .simulation import simulate as simulate
