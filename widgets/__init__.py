"""The interactive tools. Each opens in one line, and on a demo when given nothing."""

from typing import TYPE_CHECKING

from swallowlab._lazy import lazy_names

_HOMES = {
    "BaselineExplorer": ".baseline_explorer",
    "ClassifierComparison": ".classifier_comparison",
    "DetectorComparison": ".detector_comparison",
    "EventEditor": ".event_editor",
    "KExplorer": ".k_explorer",
    "LiveAcquisition": ".live_acquisition",
    "OpenRecording": ".open_recording",
    "PreprocessingExplorer": ".preprocessing_explorer",
    "SignalViewer": ".signal_viewer",
    "StudyExplorer": ".study_explorer",
    "ThresholdTuner": ".threshold_tuner",
    "show": "._chart",
}

__all__ = [*_HOMES]

if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _HOMES)


def __dir__() -> list[str]:
    return sorted(__all__)
