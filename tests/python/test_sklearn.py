import pickle
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from sklearn.datasets import load_breast_cancer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from foresum.sklearn import BayesianNetworkClassifier, BayesianNetworkImputer


@pytest.mark.parametrize("estimator", [BayesianNetworkClassifier(), BayesianNetworkImputer()], ids=repr)
def test_scikit_learns_own_checks_pass(estimator: Any) -> None:
    results = check_estimator(estimator, on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 40


def test_breast_cancer_with_a_fifth_of_its_cells_removed_is_classified_well() -> None:
    X, y = load_breast_cancer(return_X_y=True)
    X[np.random.default_rng(0).random(X.shape) < 0.2] = np.nan
    assert cross_val_score(BayesianNetworkClassifier(), X, y).mean() >= 0.92


def test_naive_bayes_has_its_closed_form_with_gaps_and_unseen_categories() -> None:
    X = [["red", 1], ["red", 2], ["blue", 2], ["red", 2], ["blue", 2]]
    model = BayesianNetworkClassifier("naive", prior=4, categorical_features=[1]).fit(X, [7, 7, 9, 9, 9])
    prior, red, two = np.array([4, 5]) / 9, np.array([3 / 4, 2 / 5]), np.array([2 / 4, 4 / 5])
    expected = np.array([prior * red * two, prior * red, prior * two, prior])
    rows = [["red", 2], ["red", np.nan], ["green", 2.0], [None, 3]]
    assert_allclose(model.predict_proba(rows), expected / expected.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("labels", [[False, True], [-3, 10], [1.0, 2.0], ["", "NA"], ["no", "No"]], ids=str)
def test_labels_come_back_as_they_were_given(labels: list[Any]) -> None:
    X, y = np.repeat([[0.5], [1.5]], 20, axis=0), np.repeat(labels, 20)
    predicted = BayesianNetworkClassifier().fit(X, y).predict([[-1e9], [1e9]])
    assert predicted.dtype == y.dtype and predicted.tolist() == labels


def customers(rows: int = 300) -> tuple[pd.DataFrame, Any]:
    """Every feature tells the label, and a fifth of the cells are gaps."""
    random = np.random.default_rng(1)
    left = random.random(rows) < 0.5
    frame = pd.DataFrame(
        {
            "class": np.where(left, "basic", "plus"),
            "spent": random.normal(100 - 80 * left, 1),
            "calls": pd.array(np.where(left, 5, 0), dtype="Int64"),
            "since": pd.to_datetime(np.where(left, "2024-05-01", "2020-01-01")),
            "phone": pd.array(left, dtype="boolean"),
            "never": np.nan,
        }
    )
    return frame.mask(random.random(frame.shape) < 0.2), np.where(left, "left", "stayed")


@pytest.mark.parametrize("make", [pd.DataFrame, pl.from_pandas])
def test_mixed_frames_go_through_a_grid_search_and_a_pickle(make: Any) -> None:
    X, y = customers()
    search = GridSearchCV(BayesianNetworkClassifier(), {"structure": ["naive", "search"]}, cv=2).fit(make(X), y)
    model = pickle.loads(pickle.dumps(search)).best_estimator_
    assert model.score(make(X), y) > 0.99 and model.network_.variables == (*X.columns, "class_")
    with pytest.raises(ValueError, match="feature names"):
        model.predict(make(X[X.columns[::-1]]))


def test_the_imputer_fills_gaps_in_kind_and_leaves_the_rest() -> None:
    X, y = customers()
    imputer = BayesianNetworkImputer().set_output(transform="pandas").fit(X)
    filled = imputer.transform(X)
    assert filled.notna().all(axis=None) and (filled["never"] == 0).all()
    assert all((filled[name][X[name].notna()] == X[name].dropna()).all() for name in X)
    told = X.notna().sum(axis=1) >= 3
    left = y[told] == "left"
    assert (filled["class"][told] == np.where(left, "basic", "plus")).all() and (filled["phone"][told] == left).all()
    assert_allclose(filled["spent"][told].astype(float), 100 - 80 * left, atol=5)
    assert imputer.transform(X[:1].assign(**{"class": "new"}))["class"][0] == "new"


def test_a_number_gets_its_posterior_mean_and_a_code_its_likeliest_value() -> None:
    X = np.array([[0, 10], [0, 10], [0, 40], [1, 40]], dtype=float)
    gap = [[0, np.nan]]
    assert_allclose(BayesianNetworkImputer(prior=0).fit(X).transform(gap), [[0, 20]])
    assert_allclose(BayesianNetworkImputer(prior=0, categorical_features=[1]).fit(X).transform(gap), [[0, 10]])


def test_the_imputer_feeds_a_pipeline() -> None:
    X, y = customers()
    pipeline = make_pipeline(BayesianNetworkImputer(), LogisticRegression())
    assert cross_val_score(pipeline, X[["spent", "calls"]], y, cv=2).mean() > 0.95
