"""An engine's work, spread over a Dask cluster. Install `foresum[dask]`.

Every function returns a lazy Dask object; call `.compute()` on it. The engine, with its store, is
one node of the task graph. So each worker receives it once for a computation, and the scheduler
can send it again if a worker is lost.
"""

import itertools
import json
import math
import uuid
from collections.abc import Iterable, Sequence
from typing import Any

import dask.bag
import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.dataframe.utils import clear_known_categories
from dask.delayed import Delayed, delayed

from foresum import _core
from foresum._engine import Engine
from foresum._errors import Error, ImpossibleEvidenceError, QueryError
from foresum._results import Answer
from foresum._types import Findings, Interventions, Names, OnError, Query, Unknown

__all__ = ["batch", "impute", "predict", "predict_proba", "predict_table", "query"]

_FAN_IN = 8


def predict_proba(
    engine: Engine,
    cases: dd.DataFrame,
    target: Names,
    *,
    errors: OnError = "warn",
    missing: Names = (),
    unknown: Unknown = "error",
) -> Any:
    """`Engine.predict_proba` on each partition of a Dask DataFrame."""
    return _map_partitions(engine, "predict_proba", cases, target, errors=errors, missing=missing, unknown=unknown)


def predict(
    engine: Engine,
    cases: dd.DataFrame,
    target: Names,
    *,
    errors: OnError = "warn",
    missing: Names = (),
    unknown: Unknown = "error",
) -> Any:
    """`Engine.predict` on each partition of a Dask DataFrame."""
    return _map_partitions(engine, "predict", cases, target, errors=errors, missing=missing, unknown=unknown)


def predict_table(
    engine: Engine, cases: dd.DataFrame, target: Names, *, missing: Names = (), unknown: Unknown = "error"
) -> Any:
    """`Engine.predict_table` on each partition of a Dask DataFrame."""
    return _map_partitions(engine, "predict_table", cases, target, missing=missing, unknown=unknown)


def impute(
    engine: Engine,
    cases: dd.DataFrame,
    *,
    jointly: bool = False,
    errors: OnError = "warn",
    missing: Names = (),
    unknown: Unknown = "error",
) -> Any:
    """`Engine.impute` on each partition of a Dask DataFrame."""
    options = {"jointly": jointly, "errors": errors, "missing": missing, "unknown": unknown}
    # A partition may gain categories.
    meta = clear_known_categories(engine.impute(cases._meta, **options))  # type: ignore[arg-type]
    return _each_partition(engine, "impute", cases, meta, options)


def batch(
    engine: Engine, queries: Iterable[Query] | dask.bag.Bag, *, partition_size: int = 1000, unknown: Unknown = "error"
) -> dask.bag.Bag:
    """A bag with an `Answer` or an exception for each query, in order.

    `queries` may itself be a bag, such as the lines of workload files from `dask.bag.read_text`.
    A list is cut into tasks of `partition_size` queries.
    """
    if isinstance(queries, str | dict):
        raise TypeError("batch takes a list or a bag of queries")
    if not isinstance(queries, dask.bag.Bag):
        if partition_size < 1:
            raise QueryError(f"partition_size must be at least 1, not {partition_size}")
        items = list(queries)
        starts = range(0, max(len(items), 1), partition_size)
        queries = dask.bag.from_delayed([_node(items[start : start + partition_size]) for start in starts])
    answers: dask.bag.Bag = queries.map_partitions(_answer, _node(engine), unknown)
    return answers


def query(
    engine: Engine,
    free: Query = (),
    given: Findings = None,
    *,
    bound: Findings = None,
    do: Interventions = None,
    parts: int = 16,
    unknown: Unknown = "error",
) -> Delayed:
    """One huge query, as about `parts` tasks. It computes to the `Answer` of `Engine.query`.

    Each task fixes the variables that `Engine.split` names to one combination of states. The
    engine's limits hold for each task on its own.
    """
    network = engine.network
    whole = json.loads(network._core.format_query(engine._ask(free, given, do, bound, unknown)))
    fixed = engine.split(whole, parts)
    shared_engine, shared_query = _node(engine), _node(whole)
    tasks = [
        delayed(_part)(shared_engine, shared_query, dict(zip(fixed, states, strict=True)))
        for states in itertools.product(*map(network.states, fixed))
    ]
    while len(tasks) > 1:
        tasks = [delayed(_merge)(tasks[start : start + _FAN_IN]) for start in range(0, len(tasks), _FAN_IN)]
    result: Delayed = delayed(_finish)(tasks[0], bool(whole.get("given")))
    return result


def _node(value: object) -> Delayed:
    """`value` as one node of the graph. A name of our own saves Dask from hashing it."""
    node: Delayed = delayed(value, name=f"{type(value).__name__.lower()}-{uuid.uuid4().hex}", traverse=False)
    return node


def _map_partitions(engine: Engine, method: str, cases: dd.DataFrame, target: Names, **options: Any) -> Any:
    # Running on no rows checks the arguments at once, and gives Dask the result's columns.
    empty = cases._meta
    meta = getattr(engine, method)(empty, target, **options)
    labels = empty.columns.tolist()
    found = _core.find_columns(engine.network._core, labels)
    evidence = cases[[label for label, index in zip(labels, found, strict=True) if index >= 0]]
    return _each_partition(engine, method, evidence, meta, {"target": target, **options})


def _each_partition(engine: Engine, method: str, cases: dd.DataFrame, meta: Any, options: dict[str, Any]) -> Any:
    # Before Dask 2025.5.1, `map_partitions` mistakes a Delayed among its arguments for a plain value.
    shared = _node(engine)
    parts = [delayed(_score)(part, shared, method, options) for part in cases.to_delayed()]
    return dd.from_delayed(parts, meta=meta, divisions=cases.divisions, verify_meta=False)


def _score(cases: pd.DataFrame, engine: Engine, method: str, options: dict[str, Any]) -> Any:
    return getattr(engine, method)(cases, **options)


def _answer(queries: Iterable[Query], engine: Engine, unknown: Unknown) -> list[Answer | Error]:
    return engine.batch((item for item in queries if not isinstance(item, str) or item.strip()), unknown=unknown)


def _part(engine: Engine, whole: dict[str, Any], fixed: dict[str, str]) -> Answer | None:
    try:
        return engine.query(whole, fixed)
    except ImpossibleEvidenceError:
        return None


def _merge(parts: Sequence[Answer | None]) -> Answer | None:
    """P(x | e) is the mean of P(x | e, s), weighted by P(e, s); dividing by the greatest weight avoids underflow."""
    possible = [part for part in parts if part is not None]
    if not possible:
        return None
    greatest = max(part.log10_evidence for part in possible)
    weights = [10 ** (part.log10_evidence - greatest) for part in possible]
    total = math.fsum(weights)
    values = np.zeros_like(possible[0].values)
    for weight, part in zip(weights, possible, strict=True):
        values += weight / total * part.values
    return Answer(values, greatest + math.log10(total), possible[0]._axes)


def _finish(answer: Answer | None, has_evidence: bool) -> Answer:
    if answer is None:
        raise ImpossibleEvidenceError("the evidence is impossible: its probability is zero")
    return answer if has_evidence else Answer(answer.values, 0.0, answer._axes)
