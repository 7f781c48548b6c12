"""Classifiers whose votes count by their past accuracy: Nikjoo et al. (2011), section 2.5.

Saved models name this class and its attributes, so neither may be renamed.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.model_selection import check_cv
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from .. import _checks
from ..errors import ParameterError
from ..features._tables import check_finite, tidy_label
from . import _rule
from ._columns import Keep, best_columns, by_genre, check_keep, positions
from ._splits import assign_folds, untrainable
from ._svm import KERNELS, Svm
from .bootstrap import balanced

Voter = tuple[str, Any, list[int]]


class ReputationClassifier(ClassifierMixin, BaseEstimator):
    """Combine classifiers by their reputations: their accuracy on swallows they had not seen.

    If the better half of the voters agree, that is the answer. Otherwise Bayes' rule weighs all
    the votes. The default voters are SVMs, one for each genre of feature, on standardized columns.

    Parameters
    ----------
    estimators
        Voters in place of the SVMs, each as ``(name, classifier, columns)``. The columns are
        names, positions, a slice or a genre. Without them a voter sees every column.
    genres
        A genre for each column, or a mapping from genre to columns, or from column to genre. By
        default it comes from the column's name, as ``AP_mean`` is ``"time"``, and columns whose
        names say nothing form the genre ``"other"``. If no name says anything, as in an array,
        the columns are cut in order into three runs, the longer first: eight give 3, 3 and 2.
        One or two such columns go to a single voter.
    keep
        How many columns of each genre to keep, by Fisher ratio: a number, a mapping from genre
        to number, ``"nikjoo2011"`` for 3, 3 and 2, or ``"all"``, which is the default.
    priors
        The probability of each class, as a mapping or in the order of ``classes_``. The default
        is equal priors.
    cv
        How reputations are measured: a number of folds, a scikit-learn splitter, or
        ``"training"`` for accuracy on the training rows, which flatters a voter that overfits.
    balance
        Train the voters on classes filled by the smooth bootstrap, and let each class count
        equally in a reputation. Copies are made inside each fold, and are never validated on.
    decorrelate
        ``"pca"`` or ``"ica"`` turns all the kept columns into components, and deals them in turn
        to three SVMs, whose inputs are then uncorrelated.
    kernel, C, gamma
        Of the SVMs, as in :class:`sklearn.svm.SVC`.
    random_state
        Seeds the folds and the bootstrap.

    Attributes
    ----------
    classes_, priors_
        The classes, sorted, and their priors.
    voters_, columns_, estimators_, reputations_
        Each voter's name, the positions of its columns, its fitted classifier, and its
        reputation, which is kept half an error away from 0 and from 1.
    validation_
        What the reputations were measured on: held-out ``"groups"``, held-out ``"rows"``, the
        given ``"splitter"``, or the ``"training"`` rows. Groups give way to rows, and rows to
        the training set, when a class is too small to be on both sides of a split.
    """

    def __init__(
        self,
        estimators: Sequence[tuple[Any, ...]] | None = None,
        *,
        genres: Any = None,
        keep: Keep = "all",
        priors: Any = None,
        cv: Any = 5,
        balance: bool = False,
        decorrelate: str | None = None,
        kernel: str = "rbf",
        C: float = 1.0,
        gamma: float | str = "scale",
        random_state: Any = 0,
    ) -> None:
        self.estimators = estimators
        self.genres = genres
        self.keep = keep
        self.priors = priors
        self.cv = cv
        self.balance = balance
        self.decorrelate = decorrelate
        self.kernel = kernel
        self.C = C
        self.gamma = gamma
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Train the voters, and measure their reputations.

        ``groups`` names each row's participant, so that reputations are earned on new people.
        """
        attrs = getattr(X, "attrs", None)
        values, labels = validate_data(self, X, y, dtype=np.float64, ensure_all_finite=False)
        names = list(getattr(self, "feature_names_in_", range(values.shape[1])))
        check_finite(values, names)
        check_classification_targets(labels)
        self.classes_, classes = np.unique(_one_spelling(labels), return_inverse=True)
        if len(self.classes_) < 2:
            raise ParameterError(
                f"The labels hold only one class, {str(self.classes_[0])!r}. Add another."
            )
        if groups is not None and np.shape(groups := np.asarray(groups)) != classes.shape:
            raise ParameterError(f"groups must have one entry for each of the {len(values)} rows.")
        self.priors_ = self._priors()
        voters = self._voters(values, classes, names, by_genre(names, self.genres, attrs))
        self.voters_ = [name for name, _, _ in voters]
        self.columns_ = [columns for _, _, columns in voters]
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))
        self.estimators_ = self._train(voters, values, classes, rng)
        self.hits_ = np.zeros((len(self.classes_), len(voters)))
        self.trials_ = np.zeros(len(self.classes_))
        self.validation_, splits = self._splits(values, classes, groups, rng)
        for train, test in splits:
            fitted = self._train(voters, values[train], classes[train], rng)
            self._tally(self._ask(fitted, values[test]), classes[test])
        if not splits:
            self._tally(self._ask(self.estimators_, values), classes)
        return self

    def update(self, X: ArrayLike, y: ArrayLike, *, half_life: float | None = None) -> Self:
        """Revise the reputations with newly labelled swallows. The voters are not trained again.

        With ``half_life``, a swallow's weight halves each time that many later ones have come,
        so the reputations follow a change of sensor or of patients. By default none is forgotten.
        """
        votes = self._votes(X)
        known = {tidy_label(label): i for i, label in enumerate(self.classes_)}
        labels = [tidy_label(label) for label in np.ravel(y)]
        if len(labels) != len(votes):
            raise ParameterError(f"There are {len(votes)} rows, but {len(labels)} labels.")
        if unknown := [label for label in labels if label not in known]:
            raise ParameterError(
                f"The label {unknown[0]!r} is new: the classes are {_checks.listing(known)}. "
                "Correct it, or fit again."
            )
        decay = 1.0
        if half_life is not None:
            decay = 0.5 ** (1 / _checks.number("half_life", half_life, at_least=1))
        self._tally(votes, np.array([known[label] for label in labels]), decay)
        return self

    def votes(self, X: ArrayLike) -> NDArray[Any]:
        """Return each voter's class for each row, with a column for each of ``voters_``."""
        votes = self._votes(X)
        return self.classes_[votes]

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Return the class of each row, by steps 3 to 6 of the paper."""
        decided = _rule.decide(self._votes(X), self.reputations_, self.priors_)
        return self.classes_[decided]

    def predict_proba(self, X: ArrayLike) -> NDArray[np.float64]:
        """Return the posteriors of eq. 20, with a column for each of ``classes_``.

        Agreement among the best voters comes first in :meth:`predict`, so with uneven priors,
        or reputations below chance, its answer need not have the highest posterior.
        """
        return _rule.posteriors(self._votes(X), self.reputations_, self.priors_)

    def _votes(self, X: ArrayLike) -> NDArray[np.intp]:
        check_is_fitted(self, "reputations_")
        values = validate_data(self, X, dtype=np.float64, ensure_all_finite=False, reset=False)
        check_finite(values, list(getattr(self, "feature_names_in_", range(values.shape[1]))))
        return self._ask(self.estimators_, values)

    def _ask(self, fitted: list[Any], values: NDArray[Any]) -> NDArray[np.intp]:
        pairs = zip(fitted, self.columns_, strict=True)
        return np.column_stack([x.predict(values[:, own]) for x, own in pairs]).astype(np.intp)

    def _train(
        self, voters: list[Voter], values: NDArray[Any], classes: NDArray[Any], rng: Any
    ) -> list[Any]:
        if self.balance:
            values, sources = balanced(values, classes, rng)
            classes = classes[sources]
        return [clone(voter).fit(values[:, own], classes) for _, voter, own in voters]

    def _tally(self, votes: NDArray[Any], classes: NDArray[Any], decay: float = 1.0) -> None:
        ages = np.arange(len(classes))[::-1]
        weights = (classes == np.arange(len(self.classes_))[:, np.newaxis]) * decay**ages
        fading = decay ** len(classes)
        self.hits_ = fading * self.hits_ + weights @ (votes == classes[:, np.newaxis])
        self.trials_ = fading * self.trials_ + weights.sum(axis=1)
        total, seen = self.trials_.sum(), self.trials_ > 0
        if self.balance:
            accuracy = (self.hits_[seen] / self.trials_[seen, np.newaxis]).mean(axis=0)
        else:
            accuracy = self.hits_.sum(axis=0) / total
        # At exactly 0 or 1, one voter would silence all the others in eq. 20.
        margin = 0.5 / max(total, 2)
        self.reputations_ = accuracy.clip(margin, 1 - margin)

    def _splits(
        self, values: NDArray[Any], classes: NDArray[Any], groups: Any, rng: Any
    ) -> tuple[str, list[Any]]:
        if isinstance(self.cv, str):
            return _checks.choice("cv", self.cv, ["training"]), []
        if hasattr(self.cv, "split") or np.iterable(self.cv):
            return "splitter", list(check_cv(self.cv).split(values, classes, groups))
        count = _checks.integer("cv", self.cv, at_least=2)
        for units in [None] if groups is None else [groups, None]:
            folds = assign_folds(classes, units, count, rng)
            if not untrainable(classes, folds):
                splits = [(folds != fold, folds == fold) for fold in np.unique(folds)]
                return "rows" if units is None else "groups", splits
        return "training", []

    def _voters(
        self, values: NDArray[Any], classes: NDArray[Any], names: list[Any], genres: dict[str, Any]
    ) -> list[Voter]:
        check_keep(self.keep, genres)
        genres = best_columns(values, classes, genres, self.keep)
        kept = sorted({column for columns in genres.values() for column in columns})
        if self.estimators is not None:
            if self.decorrelate is not None:
                raise ParameterError(
                    "decorrelate applies to the default SVMs. With estimators of your own, put "
                    "PCA or FastICA in a pipeline."
                )
            return _own_voters(self.estimators, names, genres, kept)
        options: dict[str, Any] = {
            "kernel": _checks.choice("kernel", self.kernel, KERNELS),
            "C": _checks.number("C", self.C, above=0),
            "gamma": _checks.choice("gamma", self.gamma, ["scale", "auto"])
            if isinstance(self.gamma, str)
            else _checks.number("gamma", self.gamma, above=0),
        }
        if self.decorrelate is None:
            return [(genre, Svm(**options), columns) for genre, columns in genres.items()]
        method = _checks.choice("decorrelate", self.decorrelate, ["pca", "ica"])
        count = 3 if len(kept) >= 3 else 1
        return [
            (f"{method}{i + 1}", Svm(**options, decorrelate=method, share=(i, count)), kept)
            for i in range(count)
        ]

    def _priors(self) -> NDArray[np.float64]:
        priors = np.ones(len(self.classes_)) if self.priors is None else self.priors
        if isinstance(priors, Mapping):
            given = {tidy_label(label): prior for label, prior in priors.items()}
            priors = [given.get(tidy_label(label)) for label in self.classes_]
        if np.shape(priors) != self.classes_.shape or None in list(priors):
            raise ParameterError(
                f"priors needs a probability for each of {_checks.listing(self.classes_)}, "
                f"but it is {self.priors!r}."
            )
        shares = np.array([_checks.number("Each prior", prior, at_least=0) for prior in priors])
        if self.priors is not None and abs(shares.sum() - 1) > 0.015:
            raise ParameterError(f"priors must add up to 1, but they add up to {shares.sum():g}.")
        return shares / shares.sum()


def _one_spelling(labels: NDArray[Any]) -> NDArray[Any]:
    """Merge ``Safe`` with ``safe``. Labels with one spelling each stay as the caller wrote them."""
    spellings, which = np.unique(labels, return_inverse=True)
    tidy = [tidy_label(label) for label in spellings]
    return labels if len(set(tidy)) == len(tidy) else np.array(tidy, dtype=object)[which]


def _own_voters(
    estimators: Any, names: list[Any], genres: Mapping[str, list[int]], kept: list[int]
) -> list[Voter]:
    voters = []
    for entry in estimators if isinstance(estimators, list | tuple) and estimators else [None]:
        if not (isinstance(entry, list | tuple) and len(entry) in (2, 3)):
            raise ParameterError(
                "estimators must be a list of (name, classifier, columns), such as "
                "[('shape', SVC(), ['AP_mean', 'SI_skewness']), ('pitch', SVC(), 'frequency')]."
            )
        name, voter = entry[:2]
        columns: Any = entry[2] if len(entry) == 3 else kept
        is_genre = isinstance(columns, str) and columns in genres
        voters.append(
            (str(name), voter, genres[columns] if is_genre else positions(columns, names))
        )
    return voters
