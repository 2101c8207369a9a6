"""What foresum needs of a table, whichever library holds it. Python loops run over columns, never rows."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from foresum._types import Array

Axis: TypeAlias = tuple[str, tuple[str, ...]]
"""A variable's name and its states."""


@dataclass
class Labels:
    """A column of results: for each row a place in `labels`, or -1 for none."""

    codes: npt.NDArray[np.int64]
    labels: Sequence[str]
    are_states: bool = True

    def to_numpy(self) -> npt.NDArray[np.object_]:
        return np.array([*self.labels, None], dtype=object)[self.codes]


Results: TypeAlias = list[tuple[str, Array | Labels]]
"""Columns, each with its title."""


@dataclass
class Fill:
    """New cells for one column. Of `values`, which has one for each row, those count where `gaps` is true."""

    gaps: npt.NDArray[np.bool_]
    values: npt.NDArray[Any]


class Frame(ABC):
    """A table of the caller's. It hands out its columns, and makes results of its own kind."""

    titles: list[Any]
    rows: int

    @abstractmethod
    def cells(self, place: int) -> object:
        """A column, in a form that `_core.Column.of` takes."""

    @abstractmethod
    def table(self, columns: Results) -> Any:
        """A table with a row for each of this one's."""

    @abstractmethod
    def column(self, title: str, values: Labels) -> Any:
        """One column on its own."""

    @abstractmethod
    def filled(self, fills: dict[int, Fill]) -> Any:
        """A copy with new cells in the columns at these places."""

    def categories(self, place: int) -> object | None:
        """If a column's type says that it is categorical: the categories that it declares, as `cells` would."""
        return None

    def cells_to_fit(self, place: int) -> object:
        return self.cells(place)

    def row_name(self, row: int) -> object:
        return row

    def likeliest(self, columns: Results) -> Any:
        """A table in which all columns are states."""
        return self.table(columns)

    def probabilities(self, targets: list[Axis], posteriors: list[Array], name_targets: bool) -> Any:
        """A column for each state of each target."""
        return self.table(probability_columns(targets, posteriors, name_targets))


def probability_columns(targets: list[Axis], posteriors: list[Array], name_targets: bool) -> Results:
    return [
        (f"{name}={state}" if name_targets else state, values)
        for (name, states), posterior in zip(targets, posteriors, strict=True)
        for state, values in zip(states, posterior.T, strict=True)
    ]


def numpy_cells(array: npt.NDArray[Any]) -> npt.NDArray[Any]:
    """A flat array in one of the types that the extension module reads in place."""
    if type(array) is not np.ndarray and isinstance(array, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(array), np.array(None), _printed(array.data))
    kind = array.dtype.kind
    if kind in "Oiub" or (kind == "f" and array.itemsize in (4, 8)):
        return array if array.dtype.isnative else array.astype(array.dtype.newbyteorder("="))
    if kind == "M":
        unit, count = np.datetime_data(array.dtype)
        return array.astype(f"M8[{unit if unit in ('D', 's', 'ms', 'us', 'ns') and count == 1 else 'us'}]", copy=False)
    return array.astype(str).astype(np.float64) if kind == "f" else _printed(array)


def _printed(array: npt.NDArray[Any]) -> npt.NDArray[np.object_]:
    """Objects that print as the cells do. A Python float would add digits to a narrower one."""
    narrow = array.dtype.kind == "f" and array.itemsize < 8
    text = array.astype(str) if narrow or array.dtype.kind in "SMm" else array
    return (text.astype(np.float64) if narrow else text).astype(object)
