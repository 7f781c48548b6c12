"""The exercises of the notebook on classification."""

from . import Exercise, near, one_of

EXERCISES = {
    "posterior": Exercise(
        near(0.72, 0.005),
        "The weight of unsafe is 0.9 × (1 − 0.7) × (1 − 0.6). Work out that of safe likewise.",
        "One good voter outweighs two fair ones, where a majority vote would say safe.",
    ),
    "balanced": Exercise(
        near(80.55, 0.1),
        "Take the mean of sensitivity and specificity, in percent.",
        "The paper's discussion says over 85 %, which does not follow from those two figures.",
    ),
    "protocol": Exercise(
        one_of("participants", "new participants"),
        "Look at honest.protocol and leaky.protocol.",
        "Test a classifier the way it will be used: on people it has never met.",
    ),
}
