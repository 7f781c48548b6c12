"""What :func:`evaluate` returns."""

import html
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import logit
from sklearn.metrics import roc_curve

from .. import _checks
from ..errors import ParameterError
from ._metrics import METRICS, compare_folds


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Evaluation:
    """How well each classifier did on swallows that it was not trained on.

    Attributes
    ----------
    summary
        A row a classifier: ``accuracy``, ``balanced_accuracy``, ``sensitivity``, ``specificity``
        and ``auc`` over all folds together, and the 95 % interval of each, as ``auc_low`` and
        ``auc_high``. With permutations, also ``permutation_p``.
    folds
        The same measures for each classifier and fold. Those that need a class are NaN in a fold
        that lacks it.
    predictions
        A row a swallow, with the table's index: its ``truth``, ``participant`` and ``fold``, then
        the answer of each classifier.
    scores
        For each swallow and classifier, a number that is higher for a likelier positive. For
        ``reputation`` it is the posterior.
    votes, reputations
        What each of the reputation classifier's voters said of each swallow, and its reputation
        in each fold. They have no columns if no chosen classifier uses those voters.
    selected
        Whether each fold kept each feature.
    positive, negative
        The class that sensitivity is about, and the other.
    protocol
        ``"participants"`` or ``"nikjoo2011"``. The second also tests its bootstrap copies, as
        the paper did: they count in every measure, but are not rows of ``predictions``.
    simulated
        Whether the features came from simulated signals.
    notes
        What to know before quoting a figure.
    """

    summary: pd.DataFrame
    folds: pd.DataFrame
    predictions: pd.DataFrame
    scores: pd.DataFrame
    votes: pd.DataFrame
    reputations: pd.DataFrame
    selected: pd.DataFrame
    positive: object
    negative: object
    protocol: str
    simulated: bool
    notes: tuple[str, ...]
    _truth: np.ndarray = field(repr=False)
    _answers: dict[str, tuple[np.ndarray, np.ndarray]] = field(repr=False)

    def confusion(self, classifier: str | None = None) -> pd.DataFrame:
        """Return the counts by truth and by answer. The default is the first classifier."""
        called, _ = self._answers[self._name(classifier)]
        counts = np.bincount(2 * self._truth + called, minlength=4).reshape(2, 2)
        labels = [self.negative, self.positive]
        return pd.DataFrame(counts, pd.Index(labels, name="truth"), pd.Index(labels, name="called"))

    def roc(self, classifier: str | None = None) -> pd.DataFrame:
        """Return the ``false_positive_rate`` and ``sensitivity`` along the ROC curve."""
        _, score = self._answers[self._name(classifier)]
        false, true, _ = roc_curve(self._truth, score)
        return pd.DataFrame({"false_positive_rate": false, "sensitivity": true})

    def compare(self, classifier: str | None = None, *, metric: str = "accuracy") -> pd.DataFrame:
        """Test one classifier, by default the first, against each of the others.

        Returns
        -------
        pandas.DataFrame
            A row for each other classifier. ``difference`` is the mean lead over it in the folds.
            ``corrected_t_p`` is from the corrected resampled t-test, and is the one to quote.
            ``t_p`` and ``ks_p`` are from the paper's two-sample t-test and trimmed
            Kolmogorov–Smirnov test, which take the folds for independent, though they share
            most of their training rows. None is corrected for the number of comparisons.
        """
        first = self._name(classifier)
        values = self.folds[_checks.choice("metric", metric, METRICS)].unstack("classifier")
        usable = values.dropna()
        if len(usable) < 2:
            raise ParameterError(
                f"Under two folds hold both classes, so {metric} cannot be compared fold by fold. "
                "Use metric='accuracy', or fewer folds."
            )
        others = self.summary.index.drop(first)
        rows = [
            compare_folds(usable[first].to_numpy(), usable[x].to_numpy(), len(values))
            for x in others
        ]
        return pd.DataFrame(rows, others, ["difference", "corrected_t_p", "t_p", "ks_p"])

    def versus_majority(self) -> pd.DataFrame:
        """Say, for each fold, how the reputation rule differed from a majority vote.

        ``outweighs`` is whether the best voter's logit reputation exceeds the sum of the others',
        so that it wins even alone. ``differing`` counts the swallows that the two rules called
        differently.
        """
        if "reputation" not in self.summary.index or self.votes.columns.empty:
            raise ParameterError("This evaluation left out the classifier 'reputation'. Add it.")
        weights = logit(self.reputations)
        majority = (self.votes == self.positive).mean(axis=1).to_numpy() >= 0.5
        differs = majority != (self.predictions["reputation"] == self.positive).to_numpy()
        return pd.DataFrame(
            {
                "best": self.reputations.idxmax(axis=1),
                "outweighs": 2 * weights.max(axis=1) > weights.sum(axis=1) + 1e-12,
                "differing": np.bincount(
                    self.predictions["fold"][differs], minlength=len(weights) + 1
                )[1:],
            }
        )

    def describe(self) -> str:
        """Return a few sentences on what was measured, and with what cautions."""
        truth = self.predictions["truth"]
        people = self.predictions["participant"].nunique()
        positives = int((truth == self.positive).sum())
        return " ".join(
            [
                f"{'Simulated data. ' * self.simulated}{len(truth)} swallows"
                f"{f' of {people} participants' if people else ''}: {positives} {self.positive} "
                f"(the positive class) and {len(truth) - positives} {self.negative}. "
                f"Protocol {self.protocol!r}, {len(self.selected)} folds.",
                *self.notes,
            ]
        )

    def __repr__(self) -> str:
        return f"{self.describe()}\n{self.formatted().to_string()}"

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(self.describe())}</p>{self.formatted().to_html()}"

    def formatted(self) -> pd.DataFrame:
        """Return the summary as text, with each interval in brackets after its figure."""
        layout = "{:.2f} ({:.2f}–{:.2f})".format
        columns = {
            x: list(map(layout, *(self.summary[x + end] for end in ("", "_low", "_high"))))
            for x in METRICS
        }
        table = pd.DataFrame(columns, list(self.summary.index))
        return table.join(self.summary.filter(["permutation_p"]).round(4))

    def _name(self, classifier: str | None) -> str:
        names = list(self.summary.index)
        return names[0] if classifier is None else _checks.choice("classifier", classifier, names)
