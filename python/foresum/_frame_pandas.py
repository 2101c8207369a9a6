"""pandas' DataFrames."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from foresum import _core
from foresum._frame import Axis, Fill, Frame, Labels, Results, numpy_cells
from foresum._types import Array

_STREAM = "__arrow_c_stream__"  # An old pyarrow lacks it.


class PandasFrame(Frame):
    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame
        self._index = frame.index
        self.titles = frame.columns.tolist()
        self.rows = len(self._index)
        self._arrays = _column_arrays(frame)

    def cells(self, place: int) -> object:
        return pandas_cells(self._arrays[place])

    def cells_to_fit(self, place: int) -> object:
        array = self._arrays[place]
        return pandas_cells(array.tz_convert(None) if isinstance(array.dtype, pd.DatetimeTZDtype) else array)

    def categories(self, place: int) -> object | None:
        array = self._arrays[place]
        return _category_cells(array) if isinstance(array, pd.Categorical) else None

    def row_name(self, row: int) -> object:
        return self._index[row]

    def probabilities(self, targets: list[Axis], posteriors: list[Array], name_targets: bool) -> pd.DataFrame:
        values = np.hstack(posteriors) if name_targets else posteriors[0]
        columns = _state_index(tuple(targets), name_targets).view()
        return pd.DataFrame(values, index=self._index, columns=columns, copy=False)

    def table(self, columns: Results) -> pd.DataFrame:
        # By place, since two titles may be the same.
        frame = pd.DataFrame({place: _array(values) for place, (_, values) in enumerate(columns)}, index=self._index)
        return frame.set_axis([title for title, _ in columns], axis=1)

    def column(self, title: str, values: Labels) -> "pd.Series[Any]":
        series: pd.Series[Any] = pd.Series(_array(values), index=self._index, name=title, copy=False)
        return series

    def filled(self, fills: dict[int, Fill]) -> pd.DataFrame:
        frame = self._frame.copy()
        for place, fill in fills.items():
            column = _filled_series(frame.iloc[:, place].reset_index(drop=True), fill)
            frame.isetitem(place, column.set_axis(self._index))  # type: ignore[arg-type]
        return frame


def _column_arrays(frame: Any) -> list[Any]:
    """The public way makes a Series of each column, which takes longer than scoring a row does."""
    try:
        manager = frame._mgr
        blocks = [block.values for block in manager.blocks]
        places = zip(manager.blknos.tolist(), manager.blklocs.tolist(), strict=True)
    except AttributeError:
        return [column.array for _, column in frame.items()]
    return [blocks[block] if blocks[block].ndim == 1 else blocks[block][row] for block, row in places]


def pandas_cells(array: Any) -> object:
    """Most columns are read where they lie. Any other is first reduced to its distinct values."""
    kind = type(array)
    if kind is np.ndarray:
        return numpy_cells(array)
    if kind is pd.Categorical:
        return _core.Column.of_codes(array.codes, _category_cells(array))
    if issubclass(kind, pd.arrays.ArrowExtensionArray) and hasattr(chunks := array.__arrow_array__(), _STREAM):
        is_readable = kind is pd.arrays.ArrowStringArray or _core.Column.of(chunks).holds != "unreadable"
        if is_readable:
            return chunks
    if array.dtype.kind == "f":
        return numpy_cells(array.to_numpy(dtype=_float_type(array.dtype), na_value=np.nan))
    if isinstance(array.dtype, pd.StringDtype) or (isinstance(array.dtype, np.dtype) and array.dtype.kind == "M"):
        return numpy_cells(np.asarray(array))
    codes, distinct = pd.factorize(array)
    return _core.Column.of_codes(codes, np.asarray(distinct, None if distinct.dtype.kind in "iub" else object))


def _category_cells(array: Any) -> object:
    values = array.categories.array
    if type(values) is pd.arrays.ArrowStringArray:
        chunks = values.__arrow_array__()
        if chunks.num_chunks == 1 and hasattr(chunks, _STREAM):
            return chunks
    if values.dtype.kind == "f":
        return numpy_cells(np.asarray(values, _float_type(values.dtype)))
    is_plain = values.dtype.kind in "iub" or (isinstance(values.dtype, np.dtype) and values.dtype.kind == "M")
    return numpy_cells(np.asarray(values, None if is_plain else object))


def _float_type(dtype: Any) -> np.dtype[Any]:
    """NumPy's type for floats that may be nullable, sparse or Arrow's."""
    numpy_type: np.dtype[Any] = np.dtype(dtype.numpy_dtype if hasattr(dtype, "numpy_dtype") else dtype.type)
    return numpy_type


@lru_cache(maxsize=32)
def _state_index(targets: tuple[Axis, ...], name_targets: bool) -> Any:
    """Making one takes as long as scoring some hundred rows. Hand out views, since a user may rename it."""
    if not name_targets:
        return pd.Index(targets[0][1], name=targets[0][0])
    labels = [(name, state) for name, states in targets for state in states]
    return pd.MultiIndex.from_tuples(labels, names=["variable", "state"])


@lru_cache(maxsize=32)
def _state_type(states: tuple[str, ...]) -> Any:
    return pd.CategoricalDtype(pd.Index(states))


def _array(values: Array | Labels) -> Any:
    if not isinstance(values, Labels):
        return values
    if values.are_states:
        return pd.Categorical.from_codes(values.codes, dtype=_state_type(tuple(values.labels)))
    return pd.array([*values.labels, None], dtype="string")[values.codes]


def _filled_series(column: "pd.Series[Any]", fill: Fill) -> "pd.Series[Any]":
    """It keeps its type if that can hold the new cells."""
    dtype = column.dtype
    new: pd.Series[Any] = pd.Series(fill.values, dtype=object if dtype == object else None)
    if isinstance(dtype, pd.CategoricalDtype):
        added = pd.Index(new[fill.gaps].unique()).difference(dtype.categories)
        column = column.cat.add_categories(added) if len(added) else column
        return column.mask(fill.gaps, new.where(fill.gaps).astype(column.dtype))
    if isinstance(dtype, pd.DatetimeTZDtype) and new.dtype.kind == "M":
        new = new.dt.tz_localize("UTC").dt.tz_convert(dtype.tz)
    if dtype.kind == new.dtype.kind and dtype.kind in "fM":
        new = new.astype(dtype)
    try:
        return column.mask(fill.gaps, new)
    except (TypeError, ValueError, NotImplementedError):
        return column.astype(object).mask(fill.gaps, new)
