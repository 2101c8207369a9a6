"""Tables of cases from other libraries than pandas."""

import datetime
import decimal
import subprocess
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose
from support import posterior, sensor

import foresum

# Long enough for the readers' caches, which a few cells go without.
COPIES = 10
CELLS = {"taste": ["sour", None, "bitter", None] * COPIES, "grind": [4, 1, None, None] * COPIES}
GIVEN = [{"taste": "sour", "grind": "4"}, {"grind": "1"}, {"taste": "bitter"}, {}]
FLOWS = ["slow", "steady", "fast"]


class OtherTable:
    def __init__(self, table: pa.Table) -> None:
        self.__arrow_c_stream__ = table.__arrow_c_stream__


KINDS: dict[str, tuple[Callable[[Any], Any], type]] = {
    "polars": (pl.DataFrame, pl.DataFrame),
    "arrow table": (pa.table, pa.Table),
    "arrow batch": (pa.record_batch, pa.RecordBatch),
    "arrow reader": (lambda cells: pa.table(cells).to_reader(max_chunksize=17), pa.Table),
    "other stream": (lambda cells: OtherTable(pa.table(cells)), pd.DataFrame),
    "dict of lists": (dict, dict),
    "dict of arrays": (lambda cells: {"taste": pl.Series(cells["taste"]), "grind": pd.Series(cells["grind"])}, dict),
    "list of dicts": (lambda cells: pa.table(cells).to_pylist(), list),
}


def as_pandas(table: Any) -> pd.DataFrame:
    return table.to_pandas() if hasattr(table, "to_pandas") else pd.DataFrame(table)


@pytest.mark.parametrize("kind", KINDS)
def test_results_are_the_enumerated_ones_in_the_callers_kind(engine: foresum.Engine, kind: str) -> None:
    make, result_type = KINDS[kind]
    expected = np.array([posterior(engine.network, ["flow"], given) for given in GIVEN] * COPIES)
    scores = engine.predict_proba(make(CELLS), "flow")
    assert type(scores) is result_type and list(as_pandas(scores).columns) == FLOWS
    assert_allclose(as_pandas(scores), expected)
    assert np.asarray(engine.predict(make(CELLS), "flow")).tolist() == [FLOWS[at] for at in expected.argmax(axis=1)]
    if result_type is not pd.DataFrame:
        assert_allclose(as_pandas(engine.predict_proba(make(CELLS), ["beans", "flow"]))["flow=fast"], expected[:, 2])


@pytest.mark.parametrize("kind", KINDS)
def test_a_failed_row_is_empty_and_has_its_error(engine: foresum.Engine, kind: str) -> None:
    make, result_type = KINDS[kind]
    cells = {"taste": ["sour", "suor"], "grind": [4, 4]}
    table = engine.predict_table(make(cells), "flow")
    assert type(table) is result_type
    good, bad = (row for _, row in as_pandas(table).iterrows())
    assert pd.isna(good["error"]) and good["flow"] in FLOWS
    assert "suor" in bad["error"] and bad.drop("error").isna().all()
    with pytest.raises(foresum.QueryError, match="row 1.*suor"):
        engine.predict(make(cells), "flow", errors="raise")
    assert len(as_pandas(engine.predict_table(make({"taste": [], "grind": []}), "flow"))) == 0


def heads(states: list[str], table: Any) -> Any:
    return np.asarray(sensor(states).predict_proba(table, "coin", errors="raise")["heads"])


WORDS = ["a", "a word of over twelve bytes", "twelve bytes"]
NUMBERS = ["0.1", "2", "-3.5"]
DAYS = [datetime.date(1969, 12, 31), datetime.date(2024, 2, 29), datetime.date(1970, 1, 1)]
TIMES = [datetime.datetime.fromisoformat(text) for text in ("1969-12-31T23:59:59.25", "2024-02-29T12", "1970-01-01")]


@pytest.mark.parametrize(
    ("values", "dtype"),
    [
        *((WORDS, dtype) for dtype in (pa.string(), pa.large_string(), pa.string_view())),
        (WORDS, pa.dictionary(pa.int8(), pa.string())),
        *(([-7, 0, 100], dtype) for dtype in (pa.int8(), pa.int16(), pa.int32(), pa.int64())),
        *(([200, 0, 1], dtype) for dtype in (pa.uint8(), pa.uint16(), pa.uint32())),
        ([2**64 - 1, 2**64 - 2, 0], pa.uint64()),
        *(([0.1, 2.0, -3.5], dtype) for dtype in (pa.float32(), pa.float64())),
        *(([decimal.Decimal(text) for text in NUMBERS], dtype) for dtype in (pa.decimal128(9, 2), pa.decimal64(9, 2))),
        *((DAYS, dtype) for dtype in (pa.date32(), pa.date64())),
        *((TIMES, pa.timestamp(unit)) for unit in ("ms", "us", "ns")),
    ],
    ids=str,
)
def test_every_arrow_type_is_read_in_slices_and_chunks(values: list[Any], dtype: Any) -> None:
    drawn = np.random.default_rng(1).integers(4, size=100)
    cells = pa.array([[*values, None][place] for place in drawn], dtype)
    table = pa.table({"seen": pa.chunked_array([cells[3:50], cells[:0], cells[50:55], cells[55:]])})[2:]
    assert_allclose(heads([str(value) for value in values], table), np.array([0.1, 0.2, 0.3, 0.2])[drawn[5:]])


@pytest.mark.parametrize("dtype", [pl.String, pl.Categorical, pl.Enum(WORDS[::-1])])
def test_polars_words_are_read(dtype: Any) -> None:
    table = pl.DataFrame({"seen": pl.Series([*WORDS, None] * COPIES, dtype=dtype)})[4:]
    assert_allclose(heads(WORDS, table), [0.1, 0.2, 0.3, 0.2] * (COPIES - 1))


def test_arrow_booleans_nulls_and_lists() -> None:
    flags = pa.table({"seen": [True, None, False] * COPIES})[3:]
    assert_allclose(heads(["yes", "no"], flags), [0.1, 0.15, 0.2] * (COPIES - 1))
    assert_allclose(heads(["yes", "no"], pa.table({"seen": pa.nulls(20)})), [0.15] * 20)
    with pytest.raises(foresum.InputError, match="column 'seen' has a type that cannot be read"):
        heads(["yes", "no"], pl.DataFrame({"seen": [[1]]}))
    with pytest.warns(UserWarning, match="ignored: 'tags'"):
        assert_allclose(heads(["yes", "no"], pl.DataFrame({"seen": ["no"], "tags": [[1]]})), [0.2])


@pytest.mark.parametrize(
    ("states", "cells"),
    [
        (WORDS, np.array(WORDS)),
        (WORDS, np.array(WORDS, dtype="S")),
        *((NUMBERS, np.array([0.1, 2, -3.5], dtype)) for dtype in ("f2", "f4", ">f8", np.longdouble, object)),
        (["-7", "0", "100"], np.array([-7, 0, 100], ">i2")),
        ([str(day) for day in DAYS], np.array(DAYS, "M8[D]")),
        ([str(time) for time in TIMES], np.array(TIMES, "M8[ns]")),
    ],
    ids=lambda value: str(getattr(value, "dtype", "")),
)
def test_every_numpy_type_is_read_at_any_stride(states: list[str], cells: Any) -> None:
    matrix = np.tile(cells[:, None], (COPIES, 2))[::-1, :1]
    engine = sensor(states)
    assert_allclose(engine.predict_proba(matrix, "coin", errors="raise")[:, 0], [0.3, 0.2, 0.1] * COPIES)
    masked = np.ma.array(cells[:, None], mask=[True, False, False])
    if cells.dtype.kind != "M":
        assert_allclose(engine.predict_proba(masked, "coin", errors="raise")[:, 0], [0.2, 0.2, 0.3])


def test_a_matrix_has_the_declared_columns_or_those_named(engine: foresum.Engine) -> None:
    expected = [posterior(engine.network, ["flow"], given) for given in GIVEN]
    matrix = np.array([CELLS["grind"][:4], CELLS["taste"][:4]], dtype=object).T
    assert_allclose(engine.predict_proba(matrix, "flow", columns=["grind", "taste"]), expected)
    assert engine.predict(matrix, ["flow", "beans"], columns=["grind", "taste"]).shape == (4, 2)
    others = [name for name in engine.network.variables if name != "flow"]
    assert_allclose(engine.predict_proba(pd.DataFrame(CELLS)[:4].reindex(columns=others).to_numpy(), "flow"), expected)
    structured = np.array([("sour", 4)], dtype=[("taste", "U8"), ("grind", "i4")])
    assert_allclose(engine.predict_table(structured, "flow")["flow=fast"], expected[0][2])
    with pytest.raises(foresum.QueryError, match="2 columns; name each"):
        engine.predict_proba(matrix, "flow")
    with pytest.raises(foresum.QueryError, match=r"not shape \(2,\)"):
        engine.predict_proba(matrix[0], "flow")


def test_one_case_gives_one_answer_by_the_short_way_and_the_long(engine: foresum.Engine) -> None:
    expected = dict(zip(FLOWS, posterior(engine.network, ["flow"], GIVEN[0]), strict=True))
    for case in ({"taste": "sour", "grind": 4, "noise": None}, {"TASTE": "sour", "grind": np.float32(4), "noise": -9}):
        assert engine.predict_proba(case, "flow", missing=-9) == pytest.approx(expected)
        assert engine.predict(case, "flow", missing=-9) == max(expected, key=expected.__getitem__)
    assert engine.predict_proba({}, "beans") == pytest.approx({"fresh": 0.7, "stale": 0.3})
    assert engine.predict_table({"taste": "sour", "grind": 4}, "flow")["flow=fast"] == pytest.approx(expected["fast"])
    with pytest.warns(UserWarning, match="suor") as caught:
        assert engine.predict({"taste": "suor"}, "flow") is None
    assert caught[0].filename == __file__
    with pytest.raises(foresum.ImpossibleEvidenceError):
        engine.predict_proba({"grind": 1, "flow": "fast"}, "beans", errors="raise")


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        ({"taste": ["sour"], "grind": [1, 2]}, "'grind' has the shape"),
        ({"taste": "sour", "grind": [1, 2]}, "only cells or only columns"),
        ({"grind": {">": 2}}, "for Engine.query"),
        ([["sour", 4]], "a dict for each"),
        (pl.LazyFrame(CELLS), "collect it first"),
        (pl.Series(CELLS["taste"]), "not one column"),
        ("cases.csv", "not str"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table_is_refused(engine: foresum.Engine, cases: Any, message: str) -> None:
    with pytest.raises((foresum.QueryError, TypeError), match=message):
        engine.predict_proba(cases, "flow")


def test_importing_needs_nothing_optional() -> None:
    script = "import sys; sys.modules.update(dict.fromkeys(['polars', 'pyarrow', 'sklearn', 'dask'])); import foresum"
    subprocess.run([sys.executable, "-c", script], check=True)
