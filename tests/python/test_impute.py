from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import posterior

import foresum


def test_each_gap_gets_its_enumerated_likeliest_state(engine: foresum.Engine) -> None:
    network = engine.network
    drawn = engine.sample(80)[["taste", "noise", "flow", "crema"]].set_axis(list("ab") * 40)
    cases = drawn.mask(np.random.default_rng(1).random(drawn.shape) < 0.4)
    kept = cases.copy()
    each, together = engine.impute(cases), engine.impute(cases, jointly=True)
    pd.testing.assert_frame_equal(cases, kept)
    assert each.index.equals(cases.index) and each.dtypes.equals(cases.dtypes)
    for row in range(len(cases)):
        given = cases.iloc[row].dropna().to_dict()
        gaps = [name for name in cases if name not in given]
        expected = {name: network.states(name)[posterior(network, [name], given).argmax()] for name in gaps}
        assert each.iloc[row].to_dict() == given | expected
        joint = posterior(network, gaps, given)
        chosen = tuple(network.states(name).index(together.iloc[row][name]) for name in gaps)
        assert joint[chosen] == pytest.approx(joint.max())


def copies(states: dict[str, list[str]]) -> foresum.Engine:
    """Each variable has its first state if `side` is left, and its second if it is right."""
    builder = foresum.NetworkBuilder()
    builder.add_variable("side", ["left", "right"])
    builder.set_table("side", [], [0.5, 0.5])
    for name, names in states.items():
        builder.add_variable(name, names)
        builder.set_table(name, ["side"], np.eye(2))
    return foresum.Engine(builder.build(), threads=1)


STATES = {"word": ["a", "b"], "count": ["0..9", "10..13"], "real": ["[0, 1)", "[1, 2)"], "flag": ["no", "yes"]}
CASES = {
    "side": ["left", "right"],
    "word": ["a", None],
    "count": [7, None],
    "real": [0.25, None],
    "flag": [False, None],
}
FILLED = [
    {name: cells[0] for name, cells in CASES.items()},
    dict(zip(CASES, ["right", "b", 11, 1.5, True], strict=True)),
]


@pytest.mark.parametrize(
    "cases",
    [
        pd.DataFrame(CASES),
        pd.DataFrame(CASES, dtype=object),
        pd.DataFrame(CASES).astype({"word": "category", "count": "Int8", "real": "float32", "flag": "boolean"}),
        pd.DataFrame(CASES).convert_dtypes(dtype_backend="pyarrow"),
        pl.DataFrame(CASES),
        pl.DataFrame(CASES, schema_overrides={"word": pl.Categorical, "count": pl.UInt8, "real": pl.Float32}),
        pa.table(CASES),
        pa.record_batch(CASES),
        pl.DataFrame(CASES, schema_overrides={"count": pl.UInt8, "real": pl.Float32}).to_arrow(),
        pa.table(CASES | {"word": pa.array(CASES["word"]).dictionary_encode()}),
    ],
    ids=lambda cases: type(cases).__module__,
)
def test_a_filled_column_keeps_its_type(cases: Any) -> None:
    filled = copies(STATES).impute(cases)
    assert type(filled) is type(cases)
    if isinstance(cases, pd.DataFrame):
        assert filled.to_dict("records") == FILLED and list(map(str, filled.dtypes)) == list(map(str, cases.dtypes))
    else:
        assert pa.table(filled).to_pylist() == FILLED and filled.schema == cases.schema


def test_plain_tables_are_filled_in_kind() -> None:
    engine = copies(STATES)
    assert engine.impute(CASES) == {name: [row[name] for row in FILLED] for name in CASES}
    assert engine.impute([FILLED[0], {"side": "right"}]) == FILLED
    assert engine.impute({"side": "right", "word": "?", "count": -9}, missing=-9) == {
        "side": "right",
        "word": "b",
        "count": 11,
    }
    matrix = engine.impute(np.array([[3, np.nan], [np.nan, 1.25]], "f4"), columns=["count", "real"])
    assert matrix.dtype == "f4" and matrix.tolist() == [[3, 0.5], [11, 1.25]]


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_column_that_cannot_hold_its_new_cells_is_widened(make: Any) -> None:
    cases = make({"side": ["left", "right"], "real": [-9, 1], "word": [np.nan, np.nan], "count": [None, None]})
    filled = pa.table(copies(STATES).impute(cases, missing=-9)).to_pydict()
    assert (filled["real"], filled["word"], filled["count"]) == ([0.5, 1], ["a", "b"], [4, 11])


def test_an_open_bin_gives_a_number_within_it_and_null_stays_a_gap() -> None:
    engine = copies({"open": ["(-inf, 3)", "[3, inf)"], "nullable": ["5", "null"]})
    filled = engine.impute(pd.DataFrame({"side": ["left", "right"], "open": np.nan, "nullable": np.nan}))
    assert 2.99 < filled["open"][0] < 3 == filled["open"][1]
    assert filled["nullable"][0] == 5 and np.isnan(filled["nullable"][1])


@pytest.mark.parametrize("jointly", [False, True])
def test_a_row_that_fails_keeps_its_gaps(jointly: bool) -> None:
    cases = pd.DataFrame({"side": ["left", "lfet", "left"], "word": ["b", "a", "a"], "real": np.nan, "id": [1, 2, 3]})
    with pytest.warns(UserWarning) as caught:
        filled = copies(STATES).impute(cases, jointly=jointly)
    assert "2 of 3 rows failed and keep their gaps" in str(caught[1].message) and caught[1].filename == __file__
    pd.testing.assert_frame_equal(filled, cases.assign(real=[np.nan, np.nan, 0.5]))
