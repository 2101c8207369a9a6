"""Fits the three numbers of the planner's cost model, `predicted_time`, to the times of real steps."""

import numpy as np
from numpy.typing import NDArray

from harness.data import HEAVY_NETWORKS
from harness.setup import Setup
from harness.table import Table
from native.programs import listing

Array = NDArray[np.float64]

_QUERIES = 50
_LEAST_MULTIPLY_ADDS = 2e4  # A smaller step is mostly overhead, which the planner counts apart.
_CACHED_CELLS = 4e4
_IN_USE = (0.1, 0.6, 1.4)  # As in engine/plan/cost_model.hpp.


def fit(terms: Array, times: Array, weights: Array) -> Array:
    """The coefficients with the least weighted sum of squared relative errors."""
    scale = np.sqrt(weights) / times
    return np.asarray(np.linalg.lstsq(terms * scale[:, None], times * scale, rcond=None)[0], dtype=float)


def _terms(row: dict[str, str]) -> tuple[float, float, float]:
    """The model charges a large table to the step that writes it. Here its writer and its reader each pay half."""
    written = float(row["cells"])
    read = float(row["bytes"]) / 8 - written
    return float(row["multiply_adds"]), written, (max(0, written - _CACHED_CELLS) + max(0, read - _CACHED_CELLS)) / 2


def cost_model(setup: Setup) -> None:
    """The planner's cost model, fitted to the dense steps of the heavy workloads."""
    terms: list[tuple[float, float, float]] = []
    seconds: list[float] = []
    weights: list[float] = []
    for cell in setup.cells(HEAVY_NETWORKS, "uniform", "diagnosis"):
        rows = [
            row
            for row in listing(setup, "steps", cell, _QUERIES)
            if float(row["multiply_adds"]) >= _LEAST_MULTIPLY_ADDS and not row["loops"].startswith("sparse")
        ]
        times = [float(row["seconds"]) for row in rows]
        total = sum(times)
        terms += map(_terms, rows)
        seconds += times
        weights += (time / total for time in times)
    if not terms:
        return
    matrix, nanoseconds = np.array(terms), 1e9 * np.array(seconds)
    header = ("model", "ns a multiply-add", "ns a cell", "ns more beyond the cache", "typical error, times")
    table = Table("cost-model", header)
    for name, numbers in (("fitted", fit(matrix, nanoseconds, np.array(weights))), ("in use", np.array(_IN_USE))):
        errors = np.abs(np.log(np.maximum(matrix @ numbers, 1) / nanoseconds))
        table.add(name, *map(float, numbers), float(np.exp(np.average(errors, weights=weights))))
    table.report(setup.out)
