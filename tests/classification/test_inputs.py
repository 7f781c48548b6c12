"""The forms in which a table, its labels and its participants may come."""

import numpy as np
import pandas as pd
import pytest

from swallowlab.classification import Model, ReputationClassifier, evaluate, smooth_bootstrap
from swallowlab.errors import ParameterError
from swallowlab.features import Feature, fisher_ratio
from tests.classification.tables import planted

TABLE, LABELS, IDS = planted()
VALUES = TABLE.to_numpy()
ODD = np.random.default_rng(0).permutation(len(TABLE)) * 3


def quick(table, labels, ids):
    return evaluate(table, labels, participants=ids, classifiers=["logistic_regression"], folds=3)


def test_a_plain_array_pairs_with_any_series_by_position():
    labels, ids = pd.Series(LABELS, ODD), pd.Series(IDS, ODD)
    result = quick(VALUES, labels, ids)
    assert result.summary.equals(quick(VALUES, LABELS, IDS).summary)
    assert result.predictions["truth"].to_dict() == labels.to_dict()
    assert fisher_ratio(VALUES, labels).equals(fisher_ratio(VALUES, LABELS))
    assert np.array_equal(smooth_bootstrap(VALUES, labels)[0], smooth_bootstrap(VALUES, LABELS)[0])
    with pytest.raises(ParameterError, match="out of step"):
        quick(VALUES, labels, ids.sort_index())


def test_labels_may_be_a_column_vector():
    assert fisher_ratio(TABLE, LABELS[:, None]).equals(fisher_ratio(TABLE, LABELS))


@pytest.mark.parametrize("pick", [lambda x: "y", lambda x: x["y"], lambda x: x[["y"]]])
def test_the_column_of_labels_is_never_a_feature(pick):
    table = TABLE.assign(y=(LABELS == "unsafe").astype(int))
    assert "y" not in fisher_ratio(table, pick(table))
    assert list(smooth_bootstrap(table, pick(table))[0]) == list(TABLE)
    assert list(quick(table, pick(table), IDS).selected) == list(TABLE)


def test_a_number_and_its_text_are_one_participant():
    forms = (int, float, str, "{} ".format)
    ids = [forms[row % 4](row // 6) for row in range(len(TABLE))]
    folds = quick(TABLE, LABELS, ids).predictions["fold"].to_numpy()
    assert not np.ptp(folds.reshape(-1, 6), axis=1).any()


def test_rows_of_different_lengths_are_named():
    with pytest.raises(ParameterError, match="differ in length"):
        fisher_ratio([[1, 2], [3]], [0, 1])


def test_a_model_takes_one_channel_and_one_feature_without_a_list():
    span = Feature("range", lambda x, rate: np.ptp(x))
    table = pd.DataFrame(VALUES[:, :2], columns=["AP_mean", "AP_range"])
    model = Model(ReputationClassifier().fit(table, LABELS), rate=100, channels="AP", features=span)
    assert (model.channels, model.features) == (["AP"], [span])
