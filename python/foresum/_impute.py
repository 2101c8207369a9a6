"""Turns imputed states into cells of the kind that their column has."""

from typing import Any

import numpy as np
import numpy.typing as npt

from foresum import _core
from foresum._cases import Cases
from foresum._frame import Fill
from foresum._network import Network


def filled(network: Network, cases: Cases, states: npt.NDArray[np.int64]) -> Any:
    """`states` has a row for each column that is a variable: the state for each gap, and -1 in the other cells."""
    fills = {}
    for (variable, place), codes in zip(cases.places.items(), states, strict=True):
        if codes.max(initial=-1) < 0:
            continue
        values, are_cells = _cells_of_states(network, variable, _core.Column.of(cases.frame.cells(place)).holds)
        gaps = (codes >= 0) & are_cells[codes]
        if gaps.any():
            fills[place] = Fill(gaps, values[codes])
    return cases.frame.filled(fills)


def _cells_of_states(network: Network, variable: int, holds: str) -> tuple[npt.NDArray[Any], npt.NDArray[np.bool_]]:
    """A cell for each state, and whether it has one: in a column of numbers, the state `null` stays a gap."""
    names = network._axes[variable][1]
    if holds == "truth":
        false, true = _core.states_of_cells(network._core, variable, (False, True))
        if min(false, true) >= 0:
            return np.arange(len(names)) == true, np.isin(np.arange(len(names)), (false, true))
    numbers = _core.typical_numbers(network._core, variable)
    known = ~np.isnan(numbers)
    if holds in ("text", "truth") or not known.any():
        return np.array(names, dtype=object), np.ones(len(names), dtype=bool)
    numbers[~known] = 0
    if holds == "timestamp" or _is_temporal(network, variable, numbers[known][0]):
        return np.round(numbers * 1e6).astype(np.int64).view("M8[us]"), known
    whole = bool(np.all((numbers == np.floor(numbers)) & (np.abs(numbers) < 2**53)))
    return numbers.astype(np.int64) if whole else numbers, known


def _is_temporal(network: Network, variable: int, typical: float) -> bool:
    """A variable of dates takes no bare number."""
    return bool(_core.states_of_cells(network._core, variable, (typical,))[0] < 0)
