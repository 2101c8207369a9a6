"""From the arguments of a scikit-learn estimator to columns, a network and its posteriors."""

from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt
import pandas as pd
from joblib import effective_n_jobs
from sklearn.utils.validation import check_array, validate_data

from foresum import _cases
from foresum._engine import Engine
from foresum._fit import fit
from foresum._frames import is_instance
from foresum._types import Array

Features: TypeAlias = dict[str, Any]
"""Each feature's name, and its cells as an array of NumPy or pandas."""

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")


def read_features(estimator: Any, table: Any, *, reset: bool) -> Features:
    """Checks `table` as scikit-learn does, but each column of a DataFrame keeps its type."""
    if isinstance(table, pd.DataFrame):
        columns = [cells.to_numpy() if isinstance(cells.dtype, np.dtype) else cells.array for _, cells in table.items()]
    elif is_instance(table, "polars", "DataFrame"):
        columns = [cells.to_numpy() for cells in table.get_columns()]
    elif is_instance(table, "pyarrow", "Table", "RecordBatch"):
        columns = [np.asarray(cells) for cells in table.columns]
    else:
        if isinstance(table, list | tuple):  # NumPy would turn the numbers and gaps beside strings into strings.
            table = np.array(table, dtype=object if np.asarray(table).dtype.kind == "U" else None)
        table = check_array(table, dtype=None, ensure_all_finite=False, estimator=estimator)
        columns = list(table.T)
    validate_data(estimator, table, reset=reset, skip_check_array=True)
    if not columns or not len(columns[0]):
        raise ValueError(f"X has the shape {table.shape}, but needs at least one row and one feature")
    names = getattr(estimator, "feature_names_in_", [""] * len(columns))
    names = [name or f"x{place}" for place, name in enumerate(names)]
    features = dict(zip(names, columns, strict=True))
    if reset:
        estimator._is_category = _categories_among(features, estimator.categorical_features)
    for (name, cells), is_category in zip(features.items(), estimator._is_category, strict=True):
        if cells.dtype == object and not is_category and pd.api.types.infer_dtype(cells) in _NUMBERS:
            features[name] = cells = np.where(pd.isna(cells), np.nan, cells).astype(float)
        if cells.dtype.kind == "f" and np.isinf(cells).any():
            raise ValueError(f"Input X contains infinity in the feature {name!r}")
    return features


def fit_features(
    estimator: Any, features: Features, bins: int | None, labels: Any = None, weights: Array | None = None
) -> Engine:
    """The network's variables are the features, then the labels if there are any."""
    table = dict(features)
    categorical = [name for name, is_category in zip(features, estimator._is_category, strict=True) if is_category]
    for name in categorical:
        cells = table[name]
        if not isinstance(cells, pd.Categorical):
            # Objects of several types cannot be sorted, and some cannot be hashed.
            if cells.dtype == object and pd.api.types.infer_dtype(cells).startswith("mixed"):
                cells = np.where(pd.isna(cells), np.array(None), cells.astype(str))
            table[name] = pd.Categorical(cells)
    target = None if labels is None else _add_column(table, "class", labels)
    weight = None if weights is None else _add_column(table, "weight", weights)
    frame = pd.DataFrame(table, copy=False)
    threads = effective_n_jobs(estimator.n_jobs)
    network = fit(
        frame if weight is None else frame[frame[weight] > 0],
        estimator.structure,
        target=target,
        weight=weight,
        keep=list(features),
        open_ends=True,
        bins=bins,
        prior=estimator.prior,
        max_parents=estimator.max_parents,
        max_rounds=estimator.max_rounds,
        threads=threads,
    )
    return Engine(network, threads=threads)


def posteriors_of(engine: Engine, features: Features, places: list[int]) -> list[Array]:
    """Of the variables at `places`, in each row. A row that the network holds impossible gets their priors."""
    names = [engine.network.variables[place] for place in places]
    cases = _cases.read(engine.network, features, (), None, (), "unobserved", needs_target=False)
    cases.target_ids, cases.targets = places, [engine.network._axes[place] for place in places]
    scores = _cases.score(engine._core, cases, False)
    for error in scores.failures.errors:
        if not isinstance(error, ValueError):  # A limit, which says nothing of the row.
            raise error
    if scores.failures.errors:
        for name, posterior in zip(names, scores.posteriors, strict=True):
            posterior[scores.failures.places >= 0] = engine.query([name]).values
    return scores.posteriors


def _categories_among(features: Features, declared: Any) -> list[bool]:
    """Those that are declared, and those that hold neither numbers nor timestamps."""
    chosen = np.zeros(len(features), dtype=bool)
    listed = np.asarray([] if declared is None else [declared] if isinstance(declared, str) else list(declared))
    try:
        if listed.size:
            chosen[[list(features).index(name) for name in listed] if listed.dtype.kind in "UO" else listed] = True
    except (IndexError, ValueError):
        raise ValueError(f"categorical_features={declared!r} does not fit the features {list(features)}") from None
    return [
        bool(is_chosen) or not _is_measured(cells) for is_chosen, cells in zip(chosen, features.values(), strict=True)
    ]


def _is_measured(cells: Any) -> bool:
    if cells.dtype == object:
        return pd.api.types.infer_dtype(cells) in (*_NUMBERS, "datetime", "date")
    return cells.dtype.kind in "iufM"


def _add_column(table: Features, name: str, cells: Any) -> str:
    """Under a name that no feature has."""
    while name in table:
        name += "_"
    table[name] = cells
    return name


def checked_weights(weights: npt.ArrayLike, rows: int) -> Array:
    given = np.full(rows, weights) if np.isscalar(weights) else weights
    checked: Array = check_array(given, dtype=np.float64, ensure_2d=False, input_name="sample_weight")
    if checked.shape != (rows,):
        raise ValueError(f"sample_weight has the shape {checked.shape}, but there are {rows} rows")
    if (checked < 0).any() or not checked.any():
        raise ValueError("sample_weight must have no negative weight, and at least one that is non-zero")
    return checked
