"""Tables that are NumPy arrays, dicts or lists of dicts."""

from collections.abc import Mapping, Sequence
from itertools import chain, repeat
from operator import methodcaller
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from foresum._errors import QueryError
from foresum._frame import Axis, Fill, Frame, Labels, Results, numpy_cells
from foresum._frame_pandas import pandas_cells
from foresum._types import Array


class ArrayFrame(Frame):
    """A matrix with a title for each column, or a structured array."""

    def __init__(self, array: npt.NDArray[Any], titles: Sequence[Any]) -> None:
        self._array = array
        self.titles = list(titles)
        self.rows = len(array)

    def cells(self, place: int) -> object:
        return numpy_cells(self._column(place))

    def probabilities(self, targets: list[Axis], posteriors: list[Array], name_targets: bool) -> Array:
        return np.hstack(posteriors) if name_targets else posteriors[0]

    def likeliest(self, columns: Results) -> npt.NDArray[Any]:
        return np.column_stack([_plain(values) for _, values in columns])

    def table(self, columns: Results) -> npt.NDArray[Any]:
        return _structured([(title, _plain(values)) for title, values in columns], self.rows)

    def column(self, title: str, values: Labels) -> npt.NDArray[Any]:
        return values.to_numpy()

    def filled(self, fills: dict[int, Fill]) -> npt.NDArray[Any]:
        if not fills:
            return self._array.copy()
        columns = [_filled_array(self._column(place), fills.get(place)) for place in range(len(self.titles))]
        if self._array.dtype.names:
            return _structured(list(zip(self._array.dtype.names, columns, strict=True)), self.rows)
        return np.column_stack(columns)

    def _column(self, place: int) -> npt.NDArray[Any]:
        names = self._array.dtype.names
        return self._array[names[place]] if names else self._array[:, place]


class ColumnsFrame(Frame):
    """A dict of columns. Results are dicts of NumPy arrays."""

    def __init__(self, columns: Mapping[Any, Any], rows: int | None = None) -> None:
        self.titles = list(columns)
        self._columns = list(columns.values())
        self.rows = len(self._columns[0]) if rows is None else rows
        for title, column in columns.items():
            if getattr(column, "ndim", 1) != 1 or len(column) != self.rows:
                raise QueryError(f"the column {title!r} has the shape {np.shape(column)}, not {self.rows} cells")

    def cells(self, place: int) -> object:
        column = self._columns[place]
        if isinstance(column, pd.Series | pd.Index) and not isinstance(column.dtype, np.dtype):
            return pandas_cells(column.array)
        if isinstance(column, pd.api.extensions.ExtensionArray):
            return pandas_cells(column)
        if hasattr(column, "__arrow_c_stream__") and not isinstance(column, pd.Series):
            return column
        return numpy_cells(np.asanyarray(column)) if hasattr(column, "__array__") else tuple(column)

    def table(self, columns: Results) -> Any:
        return {title: _plain(values) for title, values in columns}

    def column(self, title: str, values: Labels) -> Any:
        return values.to_numpy()

    def filled(self, fills: dict[int, Fill]) -> Any:
        columns = dict(zip(self.titles, self._columns, strict=True))
        for place, fill in fills.items():
            column = self._columns[place]
            if hasattr(column, "__array__"):
                columns[self.titles[place]] = _filled_array(np.asanyarray(column), fill)
            else:
                columns[self.titles[place]] = _filled_array(np.fromiter(column, object), fill).tolist()
        return columns


class RecordsFrame(ColumnsFrame):
    """A list of dicts, one for each case; a key that one lacks is a gap. `map` keeps the rows out of the interpreter."""

    def __init__(self, records: Sequence[Mapping[Any, Any]]) -> None:
        if not all(issubclass(kind, Mapping) for kind in set(map(type, records))):
            raise TypeError("a list of cases must hold a dict for each; make a list of rows a NumPy array")
        titles = dict.fromkeys(chain.from_iterable(records))
        super().__init__({title: list(map(methodcaller("get", title), records)) for title in titles}, len(records))

    def table(self, columns: Results) -> Any:
        return self._records({title: _plain(values).tolist() for title, values in columns})

    def column(self, title: str, values: Labels) -> Any:
        return values.to_numpy().tolist()

    def filled(self, fills: dict[int, Fill]) -> Any:
        return self._records(super().filled(fills))

    def _records(self, columns: dict[Any, list[Any]]) -> list[dict[Any, Any]]:
        rows = zip(*columns.values(), strict=True) if columns else repeat((), self.rows)
        return list(map(dict, map(zip, repeat(list(columns)), rows)))


class CaseFrame(RecordsFrame):
    """One case, as a dict of cells."""

    def __init__(self, case: Mapping[Any, Any]) -> None:
        super().__init__([case])

    def table(self, columns: Results) -> Any:
        return super().table(columns)[0]

    def column(self, title: str, values: Labels) -> Any:
        return super().column(title, values)[0]

    def filled(self, fills: dict[int, Fill]) -> Any:
        return super().filled(fills)[0]


def _plain(values: Array | Labels) -> npt.NDArray[Any]:
    return values.to_numpy() if isinstance(values, Labels) else values


def _structured(columns: list[tuple[str, npt.NDArray[Any]]], rows: int) -> npt.NDArray[Any]:
    table = np.empty(rows, [(title, values.dtype) for title, values in columns])
    for title, values in columns:
        table[title] = values
    return table


def _filled_array(column: npt.NDArray[Any], fill: Fill | None) -> npt.NDArray[Any]:
    """It keeps its type if that can hold the new cells. A masked cell that stays a gap becomes None."""
    if isinstance(column, np.ma.MaskedArray):
        left = np.ma.getmaskarray(column) & ~(fill.gaps if fill else np.False_)
        cells = _filled_array(column.data, fill)
        return np.where(left, np.array(None), cells) if left.any() else cells
    if fill is None:
        return column
    if column.dtype.kind == "U" and fill.values.dtype == object:
        return np.where(fill.gaps, fill.values.astype(str), column)
    if column.dtype.kind in "fM" and np.can_cast(fill.values.dtype, column.dtype, "same_kind"):
        return np.where(fill.gaps, fill.values.astype(column.dtype), column)
    return np.where(fill.gaps, fill.values, column)
