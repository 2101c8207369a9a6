"""Counting over the partitions of a Dask DataFrame. Only requests and counts travel."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from dask.base import compute
from dask.dataframe.utils import UNKNOWN_CATEGORIES
from dask.delayed import delayed

from foresum._fit import Columns, describe, rows_of
from foresum._frame_pandas import PandasFrame


def partitions_of(
    table: Any, ignored: list[str], categorical: list[str]
) -> tuple[Columns, Callable[[bytes], list[bytes]]]:
    """The columns, and a function that has every partition answer a request."""
    columns = [
        (name, kind, [] if UNKNOWN_CATEGORIES in states else states)
        for name, kind, states in describe(PandasFrame(table._meta), ignored, categorical)
    ]
    parts = table.to_delayed()

    def tally_all(request: bytes) -> list[bytes]:
        shared = delayed((columns, ignored, request), traverse=False)
        return list(compute(*(delayed(_tally)(part, number, shared) for number, part in enumerate(parts))))

    return columns, tally_all


def _tally(part: pd.DataFrame, number: int, shared: tuple[Columns, list[str], bytes]) -> bytes:
    columns, ignored, request = shared
    return rows_of(PandasFrame(part), columns, ignored).tally(number, request)
