"""Tells the kinds of table apart."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from foresum._errors import QueryError
from foresum._frame import Frame
from foresum._frame_arrow import PolarsFrame, PyarrowFrame, StreamFrame
from foresum._frame_pandas import PandasFrame
from foresum._frame_plain import ArrayFrame, CaseFrame, ColumnsFrame, RecordsFrame
from foresum._types import Name


def frame_of(table: object, columns: Iterable[Name] | None = None, usual: Iterable[Sequence[str]] = ()) -> Frame:
    """`columns` are the titles of a NumPy matrix. Without them, it has the first of `usual` that are as many."""
    if isinstance(table, np.ndarray) and not table.dtype.names:
        return ArrayFrame(np.asarray(table) if isinstance(table, np.matrix) else table, _titles(table, columns, usual))
    if columns is not None:
        raise TypeError(f"columns= is for a NumPy matrix; a {type(table).__name__} has titles of its own")
    if isinstance(table, pd.DataFrame):
        return PandasFrame(table)
    if isinstance(table, np.ndarray):
        return ArrayFrame(table.reshape(-1), table.dtype.names or ())
    if is_instance(table, "polars", "DataFrame"):
        return PolarsFrame(table)
    if is_instance(table, "pyarrow", "Table", "RecordBatch", "RecordBatchReader"):
        return PyarrowFrame(table)
    if isinstance(table, Mapping):
        return _frame_of_dict(table)
    if isinstance(table, list | tuple):
        return RecordsFrame(table)
    if hasattr(table, "__arrow_c_stream__") and not isinstance(table, pd.Series):
        return StreamFrame(table)
    advice = "; collect it first" if hasattr(table, "collect") else ""
    if isinstance(table, pd.Series):
        advice = "; for one row, pass its to_dict()"
    raise TypeError(
        f"expected a DataFrame, an Arrow table, a NumPy array, a dict or a list of dicts, not {type(table).__name__}{advice}"
    )


def is_instance(value: object, module: str, *classes: str) -> bool:
    """It imports nothing: there can be no instance until somebody else has."""
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(value, tuple(getattr(loaded, name) for name in classes))


def _titles(matrix: npt.NDArray[Any], columns: Iterable[Name] | None, usual: Iterable[Sequence[str]]) -> Sequence[Any]:
    if matrix.ndim != 2:
        raise QueryError(f"an array needs a row for each case and a column for each variable, not shape {matrix.shape}")
    width = matrix.shape[1]
    for titles in usual if columns is None else [[columns] if isinstance(columns, str) else list(columns)]:
        if len(titles) == width:
            return titles
    raise QueryError(f"the array has {width} columns; name each of them in columns=")


def _frame_of_dict(table: Mapping[Any, Any]) -> Frame:
    single = [title for title, cells in table.items() if not _is_column(title, cells)]
    if len(single) == len(table):
        return CaseFrame(table)
    if single:
        raise QueryError(
            f"{single[0]!r} is one cell, but other keys have whole columns; give only cells or only columns"
        )
    return ColumnsFrame(table)


def _is_column(title: object, cells: object) -> bool:
    if isinstance(cells, Mapping | set | frozenset):
        raise QueryError(f"{title!r} must be one cell or a column; sets, ranges and likelihoods are for Engine.query")
    return hasattr(cells, "__len__") and not isinstance(cells, str | bytes) and getattr(cells, "ndim", 1) > 0
