"""The exercises of the notebook on segmentation."""

from . import Exercise, near


def _events_in_rest() -> int:
    from swallowlab.detection import detect
    from swallowlab.simulation import demo

    return len(detect(demo("rest")[0], "sejdic2009", contrast=0))


EXERCISES = {
    "iou": Exercise(
        near(0.5, 0.005),
        "Divide the seconds that both cover by the seconds that either covers.",
        "The paper's rule would call this segment correct, though it is twice too long.",
    ),
    "guard": Exercise(
        lambda answer: int(answer) == _events_in_rest(),
        'Use len(sl.detect(rest, "sejdic2009", contrast=0)), after rest, _ = sl.demo("rest").',
        "All are false. Try any method on rest before you trust it on swallows.",
    ),
}
