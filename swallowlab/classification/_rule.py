"""The decision rule of Nikjoo et al. (2011), section 2.5. Classes are numbered from 0."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

#: Added to a log posterior: more than rounding error, and less than any real difference.
_TIE_BREAK = 1e-12


def posteriors(
    votes: NDArray[np.intp], reputations: NDArray[np.float64], priors: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Return eq. 20 for each row of votes. A tie leans to the voter of best reputation."""
    agrees = votes[:, :, np.newaxis] == np.arange(len(priors))
    right = reputations[:, np.newaxis]
    likelihoods = np.where(agrees, right, (1 - right) / (len(priors) - 1))
    with np.errstate(divide="ignore"):
        evidence = np.log(likelihoods).sum(axis=1) + np.log(priors)
    return softmax(evidence + _TIE_BREAK * agrees[:, reputations.argmax()], axis=1)


def decide(
    votes: NDArray[np.intp], reputations: NDArray[np.float64], priors: NDArray[np.float64]
) -> NDArray[np.intp]:
    """Return the class on which the better half of the voters agree, or else the likeliest."""
    ranked = np.argsort(-reputations, kind="stable")
    leading = votes[:, ranked[: (len(ranked) + 1) // 2]]
    agreed = (leading == leading[:, :1]).all(axis=1)
    return np.where(agreed, leading[:, 0], posteriors(votes, reputations, priors).argmax(axis=1))
