import datetime
import pickle
from pathlib import Path
from typing import Any

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import foresum

ROWS = 9000  # More than one block.


@pytest.fixture(scope="module")
def orders() -> pd.DataFrame:
    random = np.random.default_rng(1)
    big = random.random(ROWS) < 0.3
    return pd.DataFrame(
        {
            "shop": np.where(random.random(ROWS) < 0.2 + 0.6 * big, "north", "south"),
            "items": random.integers(1, 40 + 60 * big),
            "price": np.round(random.exponential(10 + 50 * big), 2),
            "placed": pd.Timestamp("2024-01-01") + pd.to_timedelta(random.integers(10**7 * (1 + big)), unit="s"),
        }
    )


def assert_same(got: foresum.Network, expected: foresum.Network) -> None:
    assert got.variables == expected.variables
    for name in expected.variables:
        assert (got.states(name), got.parents(name)) == (expected.states(name), expected.parents(name))
        assert_allclose(got.table(name), expected.table(name), rtol=1e-9)


def test_tables_are_weighted_counts_under_the_prior() -> None:
    table = {"rain": [True, True, False, False], "grass": ["wet", "dry", "dry", "wet"], "times": [6, 1, 9, 2]}
    network = foresum.fit(table, [("rain", "grass")], weight="times", prior=4)
    assert (network.states("rain"), network.states("grass")) == (("False", "True"), ("dry", "wet"))
    assert_allclose(network.table("rain"), [13 / 22, 9 / 22])
    assert_allclose(network.table("grass"), [[10 / 13, 3 / 13], [2 / 9, 7 / 9]])
    assert network.summary.rows == 18
    assert network.summary.log_likelihood == pytest.approx(np.log(np.array([7, 2, 10, 3]) / 22) @ table["times"])
    assert pickle.loads(pickle.dumps(network)).summary == network.summary


@pytest.mark.parametrize(
    "make",
    [
        pd.DataFrame.copy,
        lambda frame: frame.astype(object),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype({"price": "float32", "placed": "M8[ns]"}),
        lambda frame: frame.assign(placed=frame["placed"].dt.tz_localize("UTC").dt.tz_convert("UTC+05:30")),
        lambda frame: pl.DataFrame(pa.table(frame)),
        lambda frame: pa.table(frame).to_reader(max_chunksize=5000),
        lambda frame: frame.to_records(index=False),
        lambda frame: frame.to_dict("list"),
    ],
    ids=["pandas", "objects", "nullable", "narrow", "zoned", "polars", "arrow", "numpy", "dict"],
)
def test_every_kind_of_table_gives_the_network_of_its_file(orders: pd.DataFrame, tmp_path: Path, make: Any) -> None:
    orders.to_csv(tmp_path / "orders.csv", index=False)
    assert_same(foresum.fit(make(orders), bins=6), foresum.fit(tmp_path / "orders.csv", bins=6))


def test_partitions_with_gaps_give_what_the_whole_does(orders: pd.DataFrame) -> None:
    gappy = orders[:600].mask(np.random.default_rng(2).random((600, 4)) < 0.2)
    parts = dd.from_pandas(gappy, npartitions=4).astype({"shop": "category"})
    options: dict[str, Any] = {"structure": "search", "bins": 3, "tolerance": 0.01}
    with dask.config.set(scheduler="threads"):
        assert_same(foresum.fit(parts, **options), foresum.fit(gappy, **options))


def test_queries_cases_and_gaps_use_raw_numbers_and_times(orders: pd.DataFrame) -> None:
    engine = foresum.Engine(foresum.fit(orders, "naive", target="shop", bins=20))
    assert float(engine.query(bound={"price": {"<": 20}})) == pytest.approx((orders["price"] < 20).mean(), abs=0.01)
    june = datetime.date(2024, 6, 1)
    share = (orders["placed"] >= pd.Timestamp(june)).mean()
    assert float(engine.query(bound={"placed": {">=": june}})) == pytest.approx(share, abs=0.01)

    cases = orders[:20].drop(columns="shop")
    expected = [engine.query("shop", case).values for case in cases.astype(str).to_dict("records")]
    zoned = cases.assign(placed=cases["placed"].dt.tz_localize("UTC").dt.tz_convert("Etc/GMT-3"))
    for frame in (cases, zoned):
        gappy = frame.assign(placed=frame["placed"].where(frame.index > 0))
        filled = []
        for make in (pd.DataFrame, pa.table, lambda frame: pl.DataFrame(pa.table(frame))):
            assert_allclose(np.asarray(engine.predict_proba(make(frame), "shop", errors="raise")), expected)
            filled.append(pa.table(engine.impute(make(gappy)))["placed"][0].as_py())
        assert filled[0] == filled[1] == filled[2] and frame["placed"].min() <= filled[0] <= frame["placed"].max()


def test_declared_categories_keep_their_order_and_unused_ones() -> None:
    sizes = ["small", "NA", "large"]
    cells = ["large", "NA", "large"]
    for table in (
        pd.DataFrame({"size": pd.Categorical(cells, sizes)}),
        pl.DataFrame({"size": pl.Series(cells, dtype=pl.Enum(sizes))}),
        pa.table({"size": pa.DictionaryArray.from_arrays([2, 1, 2], sizes, ordered=True)}),
    ):
        network = foresum.fit(table, prior=3)
        assert network.states("size") == tuple(sizes)
        assert_allclose(network.table("size"), [1 / 6, 2 / 6, 3 / 6])


def test_codes_too_large_for_a_float_stay_apart() -> None:
    codes = np.array([2**60 + 1, 2**60 + 2, 2**60 + 2])
    network = foresum.fit({"code": codes}, categorical="code", prior=0)
    assert network.states("code") == (str(codes[0]), str(codes[1]))
    assert_allclose(network.table("code"), [1 / 3, 2 / 3])


@pytest.mark.parametrize("cells", [np.array([5, 30, 5]), np.array(["2024-01-01", "2024-01-03"] * 2, "M8[D]")], ids=str)
def test_a_categorical_column_has_its_values_in_order(cells: Any) -> None:
    assert foresum.fit({"a": cells}, categorical="a", bins=1).states("a") == (str(cells[0]), str(cells[1]))


def test_a_refit_on_the_same_structure_keeps_the_store(orders: pd.DataFrame) -> None:
    engine = foresum.Engine(foresum.fit(orders, bins=5))
    engine.materialize_cases(orders[["items", "price"]], "shop", bytes="1MiB")
    north = orders[orders["shop"] == "north"]
    summary = engine.replace_tables(foresum.fit(north, engine.network))
    assert summary.recomputed == summary.factors > 0
    assert engine.predict_proba(orders[["items", "price"]], "shop")["north"].min() > 0.9


def test_columns_are_left_out_with_a_warning_or_on_request() -> None:
    table = pl.DataFrame({"id": [f"u{row}" for row in range(3000)], "tags": [[1]] * 3000, "coin": ["h", "t"] * 1500})
    with pytest.raises(foresum.InputError, match="'tags' has a type"):
        foresum.fit(table)
    with pytest.warns(UserWarning, match="'id'") as caught:
        network = foresum.fit(table, ignore="tags")
    assert caught[0].filename == __file__ and network.variables == ("coin",) and network.summary.left_out == ["id"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"structure": "forest"}, "choose among"),
        ({"structure": ["shop", "items"]}, "a pair"),
        ({"missing": -999}, "'unobserved' 'state'"),
        ({"bins": -1}, "bins must be"),
        ({"target": "shpo"}, "shpo"),
    ],
)
def test_wrong_options_are_named(orders: pd.DataFrame, options: dict[str, Any], message: str) -> None:
    with pytest.raises(foresum.QueryError, match=message):
        foresum.fit(orders, **options)


def test_an_exception_from_progress_or_from_a_partition_ends_the_fit(orders: pd.DataFrame) -> None:
    def fail(*_: object) -> Any:
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        foresum.fit(orders, progress=fail)
    with pytest.raises(KeyError, match="mine"):
        foresum.fit(dd.from_pandas(orders, npartitions=2).map_partitions(fail, meta=orders[:0]))
