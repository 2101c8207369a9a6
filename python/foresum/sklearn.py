"""Estimators for scikit-learn. Install `foresum[sklearn]`.

Both take arrays or DataFrames with gaps, numbers, timestamps and strings. Numbers are binned, and any number finds a
bin. A category that `fit` did not see counts as a gap.
"""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
import numpy.typing as npt
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_consistent_length, check_is_fitted, column_or_1d

from foresum import _core
from foresum._engine import Engine
from foresum._features import Features, checked_weights, fit_features, posteriors_of, read_features
from foresum._frame_plain import ColumnsFrame
from foresum._types import Array

__all__ = ["BayesianNetworkClassifier", "BayesianNetworkImputer"]

_ROWS_AT_A_TIME = 1 << 14


class _NetworkEstimator(BaseEstimator):  # type: ignore[misc]
    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = True
        return tags


class BayesianNetworkClassifier(ClassifierMixin, _NetworkEstimator):  # type: ignore[misc]
    """Predicts by the exact posterior of the class in a fitted network. Gaps are summed out, not filled in.

    Args:
        structure: `"tan"`, `"naive"`, `"tree"` or `"search"`, as for `foresum.fit`.
        bins: The most states of a numeric feature; None takes the fourth root of the rows, from 3 to 16.
        prior: So many imagined rows, spread evenly over the cells of each table.
        categorical_features: Numeric features that are codes, by name, place or mask.
        max_parents: For `"search"`.
        max_rounds: Of EM, if there are gaps. With 0, each table is counted from the rows that have all of its cells.
        n_jobs: The threads; None is one, and -1 is all.

    Attributes:
        classes_: The labels, in the order of the columns of `predict_proba`.
        network_: The fitted network. Its last variable is the class.
        engine_: An engine for it, for any other question.
    """

    def __init__(
        self,
        structure: str = "tan",
        *,
        bins: int | None = None,
        prior: float = 10.0,
        categorical_features: Iterable[Any] | None = None,
        max_parents: int = 4,
        max_rounds: int = 100,
        n_jobs: int | None = None,
    ) -> None:
        self.structure = structure
        self.bins = bins
        self.prior = prior
        self.categorical_features = categorical_features
        self.max_parents = max_parents
        self.max_rounds = max_rounds
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any, sample_weight: npt.ArrayLike | None = None) -> Self:
        """Fits the network to the features and their labels. A weight says how many times its row counts."""
        features = read_features(self, X, reset=True)
        if y is None:
            raise ValueError(f"{type(self).__name__} requires y to be passed, but the target y is None")
        y = column_or_1d(y, warn=True)
        check_consistent_length(X, y)
        if pd.isna(y).any():
            raise ValueError("Input y contains NaN; leave out the rows that have no label")
        check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        names = [str(label) for label in self.classes_]
        labels = pd.Categorical.from_codes(
            codes, pd.Index(names if all(names) else [str(code) for code in range(len(names))])
        )
        weights = None if sample_weight is None else checked_weights(sample_weight, len(y))
        # A table has a cell for each pair of bins in each class, and needs many rows for each cell.
        usual = int(np.clip(round((len(y) if weights is None else weights.sum()) ** 0.25), 3, 16))
        self.engine_: Engine = fit_features(self, features, self.bins or usual, labels, weights)
        self.network_ = self.engine_.network
        return self

    def predict_proba(self, X: Any) -> Array:
        """The posterior of each of `classes_`. A row that the network holds impossible gets their prior."""
        check_is_fitted(self)
        features = read_features(self, X, reset=False)
        return posteriors_of(self.engine_, features, [len(features)])[0]

    def predict_log_proba(self, X: Any) -> Array:
        """The natural logarithm of `predict_proba`."""
        with np.errstate(divide="ignore"):
            return np.log(self.predict_proba(X))

    def predict(self, X: Any) -> npt.NDArray[Any]:
        """The likeliest label of each row."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        labels: npt.NDArray[Any] = self.classes_[likeliest]
        return labels


class BayesianNetworkImputer(OneToOneFeatureMixin, TransformerMixin, _NetworkEstimator):  # type: ignore[misc]
    """Fills each gap from its exact posterior, given the rest of its row, in a fitted network.

    A number gets its posterior mean, in which a bin stands for the mean of its training cells. A category gets the
    likeliest one. A feature that had no cell in training gets 0. All other cells stay as they are.

    Args:
        structure: `"tree"` or `"search"`, as for `foresum.fit`.
        bins: The most states of a numeric feature; None goes by the number of rows, as in `foresum.fit`.
        prior, categorical_features, max_parents, max_rounds, n_jobs: As for the classifier.

    Attributes:
        network_: The fitted network.
        engine_: An engine for it.
    """

    def __init__(
        self,
        structure: str = "tree",
        *,
        bins: int | None = None,
        prior: float = 1.0,
        categorical_features: Iterable[Any] | None = None,
        max_parents: int = 4,
        max_rounds: int = 100,
        n_jobs: int | None = None,
    ) -> None:
        self.structure = structure
        self.bins = bins
        self.prior = prior
        self.categorical_features = categorical_features
        self.max_parents = max_parents
        self.max_rounds = max_rounds
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fits the network to the features. `y` is not used."""
        features = read_features(self, X, reset=True)
        self.engine_: Engine = fit_features(self, features, self.bins)
        self.network_ = self.engine_.network
        self._state_values = [self._values_of_states(features, place) for place in range(len(features))]
        return self

    def transform(self, X: Any) -> npt.NDArray[Any]:
        """`X` with its gaps filled: floats if all features are numbers, and otherwise objects."""
        check_is_fitted(self)
        features = read_features(self, X, reset=False)
        columns = [_as_array(cells) for cells in features.values()]
        filled = np.column_stack(columns)
        gaps = pd.isna(filled)
        rows, places = np.flatnonzero(gaps.any(axis=1)), np.flatnonzero(gaps.any(axis=0))
        if any(self._state_values[place].dtype == object for place in places):
            filled = filled.astype(object)
        for start in range(0, len(rows), _ROWS_AT_A_TIME):
            block = rows[start : start + _ROWS_AT_A_TIME]
            cases = {name: cells[block] for name, cells in features.items()}
            for place, posterior in zip(places, posteriors_of(self.engine_, cases, places.tolist()), strict=True):
                values, wanted = self._state_values[place], gaps[block, place]
                is_mean = values.dtype != object and not self._is_category[place]
                filled[block[wanted], place] = (
                    posterior[wanted] @ values if is_mean else values[posterior[wanted].argmax(axis=1)]
                )
        return filled

    def _values_of_states(self, features: Features, place: int) -> npt.NDArray[Any]:
        """For each state, the mean of its cells if they are numbers, and otherwise one of them."""
        name = self.network_.variables[place]
        count = len(self.network_.states(name))
        states = _core.states_of_cells(self.network_._core, place, ColumnsFrame(features).cells(place))
        cells = _as_array(features[name])
        seen = (states >= 0) & ~pd.isna(cells)
        states, cells = states[seen], cells[seen]
        if cells.dtype == object or self._is_category[place]:
            values = np.full(count, cells[0] if len(cells) else 0, dtype=cells.dtype)
            values[states] = cells
            return values
        sizes = np.bincount(states, minlength=count)
        means: Array = np.bincount(states, cells, count) / np.maximum(sizes, 1)
        return np.where(sizes > 0, means, cells.mean() if len(cells) else 0)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _as_array(cells: Any) -> npt.NDArray[Any]:
    """Floats or objects, so that it can hold gaps and be stacked with any other."""
    if cells.dtype.kind not in "iuf":
        return np.asarray(pd.Series(cells).astype(object))
    return np.asarray(pd.Series(cells).to_numpy(np.float32 if cells.dtype == np.float32 else float, na_value=np.nan))
