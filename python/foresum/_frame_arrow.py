"""Tables that speak Arrow's C stream interface. Their libraries are imported only by callers who have them."""

import importlib
from typing import Any

import numpy as np
import pandas as pd

from foresum import _core
from foresum._frame import Fill, Frame, Labels, Results
from foresum._frame_pandas import PandasFrame
from foresum._types import Array


class StreamFrame(Frame):
    """A table of any library, such as a relation of DuckDB. Results are pandas'."""

    def __init__(self, source: Any) -> None:
        self._source = source
        self.titles, self.rows, self._columns = _core.read_arrow(source)

    def cells(self, place: int) -> object:
        return self._columns[place]

    def table(self, columns: Results) -> Any:
        return self._like_pandas().table(columns)

    def column(self, title: str, values: Labels) -> Any:
        return self._like_pandas().column(title, values)

    def filled(self, fills: dict[int, Fill]) -> Any:
        raise TypeError(f"cannot copy a {type(self._source).__name__}; convert it to pandas, polars or pyarrow first")

    def _like_pandas(self) -> PandasFrame:
        return PandasFrame(pd.DataFrame(index=pd.RangeIndex(self.rows)))


class PolarsFrame(StreamFrame):
    def __init__(self, source: Any) -> None:
        self._polars = importlib.import_module("polars")
        super().__init__(source)

    def categories(self, place: int) -> object | None:
        dtype = self._source.dtypes[place]
        if dtype == self._polars.Enum:
            return dtype.categories.to_list()  # type: ignore[no-any-return]
        return [] if dtype == self._polars.Categorical else None

    def table(self, columns: Results) -> Any:
        return self._polars.DataFrame([self.column(title, values) for title, values in columns])

    def column(self, title: str, values: Array | Labels) -> Any:
        polars = self._polars
        if not isinstance(values, Labels):
            return polars.Series(title, values, nan_to_null=True)
        dtype = polars.Enum(list(values.labels)) if values.are_states else polars.String
        return polars.Series(title, [*values.labels, None], dtype=dtype).gather(values.codes)

    def filled(self, fills: dict[int, Fill]) -> Any:
        return self._source.with_columns(self._filled(self._source.to_series(at), fill) for at, fill in fills.items())

    def _filled(self, column: Any, fill: Fill) -> Any:
        polars = self._polars
        gaps = polars.Series(fill.gaps)
        new = polars.Series(fill.values.tolist() if fill.values.dtype == object else fill.values)
        if getattr(column.dtype, "time_zone", None) and new.dtype == polars.Datetime:
            new = new.dt.replace_time_zone("UTC")
        cast = new.cast(column.dtype, strict=False) if column.dtype != polars.Null else new
        if _would_lose(fill, column.dtype.is_integer()) or cast.filter(gaps).has_nulls():
            cast = new
        return cast.zip_with(gaps, column.cast(cast.dtype)).alias(column.name)


class PyarrowFrame(StreamFrame):
    """A `RecordBatch` gives one, and anything else a `Table`."""

    def __init__(self, source: Any) -> None:
        self._arrow = importlib.import_module("pyarrow")
        super().__init__(source.read_all() if isinstance(source, self._arrow.RecordBatchReader) else source)

    def categories(self, place: int) -> object | None:
        dtype = self._source.schema.field(place).type
        if not self._arrow.types.is_dictionary(dtype):
            return None
        column = self._chunked(place)
        return column.chunk(0).dictionary.to_pylist() if dtype.ordered and column.num_chunks else []

    def table(self, columns: Results) -> Any:
        arrays = [self.column(title, values) for title, values in columns]
        return type(self._source).from_arrays(arrays, names=[title for title, _ in columns])

    def column(self, title: str, values: Array | Labels) -> Any:
        arrow = self._arrow
        if not isinstance(values, Labels):
            return arrow.array(values, from_pandas=True)
        codes = arrow.array(values.codes.astype(np.int32), mask=values.codes < 0)
        labels = arrow.array(values.labels, arrow.string())
        return arrow.DictionaryArray.from_arrays(codes, labels) if values.are_states else labels.take(codes)

    def filled(self, fills: dict[int, Fill]) -> Any:
        table = self._source
        for place, fill in fills.items():
            column = self._filled(self._chunked(place), fill).combine_chunks()
            table = table.set_column(place, table.schema.field(place).with_type(column.type), column)
        return table

    def _chunked(self, place: int) -> Any:
        column = self._source.column(place)
        return column if isinstance(column, self._arrow.ChunkedArray) else self._arrow.chunked_array([column])

    def _filled(self, column: Any, fill: Fill) -> Any:
        arrow, compute = self._arrow, importlib.import_module("pyarrow.compute")
        dtype = column.type
        if arrow.types.is_dictionary(dtype):
            plain = arrow.large_string() if dtype.value_type == arrow.string_view() else dtype.value_type
            decoded = column.cast(arrow.dictionary(dtype.index_type, plain)).cast(plain)
            return self._filled(decoded, fill).dictionary_encode()
        if dtype == arrow.string_view():  # Few of Arrow's functions take views.
            return self._filled(column.cast(arrow.large_string()), fill).cast(dtype)
        new = arrow.array(fill.values, mask=~fill.gaps)
        words_for_others = fill.values.dtype == object and dtype not in (arrow.string(), arrow.large_string())
        if words_for_others or arrow.types.is_null(dtype) or _would_lose(fill, arrow.types.is_integer(dtype)):
            dtype = new.type
        return compute.if_else(fill.gaps, new.cast(dtype, safe=False), column.cast(dtype))


def _would_lose(fill: Fill, holds_integers: bool) -> bool:
    return holds_integers and fill.values.dtype.kind == "f"
