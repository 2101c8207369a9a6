import io
import itertools
import json
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose
from support import COMMAND, ESPRESSO, ROOT, posterior, sensor

import foresum

TEXT_TYPES = ["str", "string[python]", pd.ArrowDtype(pa.string()), "object", "category"]


@pytest.mark.parametrize("text", TEXT_TYPES)
@pytest.mark.parametrize("number", ["Int64", "float64", "object", "category", "int64[pyarrow]"])
def test_every_column_type_gives_the_enumerated_posterior(engine: foresum.Engine, text: Any, number: Any) -> None:
    index = pd.Index(["c", "a", "a", "b"], name="cup")
    cases = pd.DataFrame(
        {
            "taste": pd.Series(["sour", None, "bitter", None], index=index, dtype=text),
            "grind": pd.Series([4, 1, None, None], index=index, dtype=number),
        }
    )
    scores = engine.predict_proba(cases, "flow")
    rows = [{"taste": "sour", "grind": "4"}, {"grind": "1"}, {"taste": "bitter"}, {}]
    assert_allclose(scores, [posterior(engine.network, ["flow"], row) for row in rows])
    assert scores.index.equals(index) and list(scores.columns) == ["slow", "steady", "fast"]
    assert engine.predict(cases, "flow").tolist() == scores.idxmax(axis=1).tolist()
    scores.columns.name = "renamed"
    assert engine.predict_proba(cases, "flow").columns.name == "flow"


@pytest.mark.parametrize("text", TEXT_TYPES)
def test_sliced_and_joined_columns_of_like_spellings_are_read_cell_by_cell(text: Any) -> None:
    # All have the same length and the same first, middle and last byte.
    states = [f"é{number:03}-----x" for number in range(300)]
    builder = foresum.NetworkBuilder()
    builder.add_variable("seen", states)
    builder.add_variable("coin", ["heads", "tails"])
    heads = np.arange(1, 301) / 301
    builder.set_table("seen", [], np.full(300, 1 / 300))
    builder.set_table("coin", ["seen"], np.column_stack([heads, 1 - heads]))
    meanings: dict[str | None, float] = dict(zip(states, heads, strict=True))
    meanings |= {states[7].upper(): heads[7], None: 0.5, "": 0.5, " ? ": 0.5, "é999-----x": np.nan}
    drawn = np.random.default_rng(1).permutation(np.array([*meanings] * 4, dtype=object))
    cells = pd.Series(drawn, dtype=text)
    cases = pd.concat([cells[3:501], cells[:0], cells[506:]]).to_frame("seen")
    scores = foresum.Engine(builder.build()).predict_proba(cases, "coin", errors="ignore")
    assert_allclose(scores["heads"], [meanings[drawn[row]] for row in cases.index])


def test_booleans_name_states_and_a_state_called_none_is_no_gap() -> None:
    builder = foresum.NetworkBuilder()
    builder.add_variable("flag", ["TRUE", "FALSE"])
    builder.add_variable("kind", ["None", "NA"])
    builder.set_table("flag", [], [0.5, 0.5])
    builder.set_table("kind", ["flag"], [[0.9, 0.1], [0.3, 0.7]])
    engine = foresum.Engine(builder.build())
    for flags in ([True, False], pd.array([True, False], dtype="boolean")):
        assert_allclose(engine.predict_proba(pd.DataFrame({"flag": flags}), "kind")["None"], [0.9, 0.3])
    kinds = pd.DataFrame({"kind": ["None", "NA", None, ""]})
    assert_allclose(engine.predict_proba(kinds, "flag")["TRUE"], [0.75, 0.125, 0.5, 0.5])


def heads(engine: foresum.Engine, cells: Any, **options: Any) -> Any:
    return engine.predict_proba(pd.DataFrame({"seen": cells}), "coin", errors="raise", **options)["heads"]


@pytest.mark.parametrize("dtype", ["float16", "float32", "Float32", "float[pyarrow]", "Sparse[float32]", "float64"])
@pytest.mark.parametrize("states", [["0.1", "0.7", "2.3"], ["[0, 0.7)", "[0.7, 2.3)", "[2.3, 9)"]])
def test_a_narrow_float_is_read_as_it_prints(dtype: str, states: list[str]) -> None:
    cells = pd.Series([0.1, 0.7, 2.3, np.nan]).astype(dtype)
    assert_allclose(heads(sensor(states), cells), [0.1, 0.2, 0.3, 0.2])
    if dtype == "float32":
        assert_allclose(heads(sensor(states), cells.astype("category")), [0.1, 0.2, 0.3, 0.2])


@pytest.mark.parametrize("dtype", ["bool", "boolean", "bool[pyarrow]", "object", "category"])
@pytest.mark.parametrize("states", [["yes", "no"], ["1", "0"], ["T", "F"]])
def test_booleans_find_other_words_for_true_and_false(dtype: str, states: list[str]) -> None:
    assert_allclose(heads(sensor(states), pd.Series([False, True], dtype=dtype)), [0.2, 0.1])


def test_measurements_find_their_intervals() -> None:
    engine = sensor(["(0, 10]", "(10, 20]", "(20, 50]"])
    measured = np.random.default_rng(2).uniform(0, 50, 1000)
    assert_allclose(heads(engine, measured), 0.1 + 0.1 * (measured > 10) + 0.1 * (measured > 20))
    assert_allclose(heads(engine, [10, 11, 49], missing=49), [0.1, 0.2, 0.2])
    assert_allclose(heads(engine, ["50", ".", "n.d.", "#0"], missing=["n.d."]), [0.3, 0.2, 0.2, 0.1])
    assert_allclose(heads(engine, [3, 51], unknown="unobserved"), [0.1, 0.2])
    with pytest.raises(foresum.ImpossibleEvidenceError, match="row 1"):
        heads(engine, [3, 51], unknown="impossible")
    with pytest.raises(foresum.QueryError, match="row 1.*51"):
        heads(engine, [3, 51])


def test_a_tie_goes_to_the_first_state_in_every_row(tmp_path: Path) -> None:
    builder = foresum.NetworkBuilder()
    builder.add_variable("side", ["left", "right"])
    builder.set_table("side", [], [0.5, 0.5])
    votes = [f"vote{number}" for number in range(8)]
    for vote in votes:
        builder.add_variable(vote, ["left", "right"])
        builder.set_table(vote, ["side"], [[0.7, 0.3], [0.3, 0.7]])
    network = builder.build()
    cases = pd.DataFrame(itertools.product(["left", "right"], repeat=8), columns=votes)
    expected = np.where((cases == "left").sum(axis=1) >= 4, "left", "right").tolist()
    assert foresum.Engine(network).predict(cases, "side").tolist() == expected

    network.save(tmp_path / "votes.bif")
    command: list[Any] = [COMMAND, "predict", tmp_path / "votes.bif", "-", "--target", "side"]
    printed = subprocess.run(command, input=cases.to_csv().encode(), capture_output=True, check=True).stdout
    assert pd.read_csv(io.BytesIO(printed))["side"].tolist() == expected


def test_the_command_takes_markers_and_a_rule_for_unknown_values(engine: foresum.Engine) -> None:
    def stale(*options: str) -> Any:
        command: list[Any] = [COMMAND, "predict", ESPRESSO, "-", "--target", "beans", *options]
        cases = b"grind,flow\n-9,fast\n4,none\n"
        printed = subprocess.run(command, input=cases, capture_output=True, check=False).stdout
        return pd.read_csv(io.BytesIO(printed))["beans=stale"]

    expected = [posterior(engine.network, ["beans"], row)[1] for row in ({"flow": "fast"}, {"grind": "4"})]
    assert_allclose(stale("--missing=-9", "--missing", "none"), expected)
    assert_allclose(stale("--unknown", "unobserved"), expected)
    assert stale().isna().all()


def test_a_column_may_mix_strings_and_numbers_and_need_not_be_contiguous(engine: foresum.Engine) -> None:
    cells = np.array([["4", "sour"], [1, np.nan], [pd.NA, "bitter"], ["six", "sour"], [2.0, None]], dtype=object)
    cases = pd.DataFrame(cells, columns=["grind", "taste"], dtype=object, copy=False)[::-1]
    rows = [{"grind": "2"}, None, {"taste": "bitter"}, {"grind": "1"}, {"grind": "4", "taste": "sour"}]
    expected = [posterior(engine.network, ["flow"], row) if row else [np.nan] * 3 for row in rows]
    assert_allclose(engine.predict_proba(cases, "flow", errors="ignore"), expected)


def test_bad_rows_get_nan_and_the_others_go_on(engine: foresum.Engine) -> None:
    cases = pd.DataFrame({"grind": [3, 1, 2], "flow": ["fsat", "fast", "slow"]}, index=[10, 20, 30])
    with pytest.warns(UserWarning, match="2 of 3 rows.*row 10.*fsat") as caught:
        scores = engine.predict_proba(cases, "beans")
    assert caught[0].filename == __file__
    assert_allclose(scores, [[np.nan] * 2, [np.nan] * 2, [0.7, 0.3]])
    assert engine.predict(cases, "beans", errors="ignore").isna().tolist() == [True, True, False]
    with pytest.raises(foresum.ImpossibleEvidenceError, match="row 20"):
        engine.predict_proba(cases[1:], "beans", errors="raise")
    unknown, impossible, fine = engine.predict_table(cases, "beans")["error"]
    assert "fsat" in unknown and "zero" in impossible and pd.isna(fine)


def test_columns_are_checked(engine: foresum.Engine) -> None:
    with pytest.warns(UserWarning, match="ignored: 'id'"):
        engine.predict_proba(pd.DataFrame({"id": [1], "flow": ["slow"]}), "beans")
    with pytest.warns(UserWarning, match="also a column"):
        assert_allclose(
            engine.predict_proba(pd.DataFrame({"beans": ["stale", None]}), "beans"), [[0.0, 1.0], [0.7, 0.3]]
        )
    with pytest.raises(foresum.QueryError, match="two columns"):
        engine.predict_proba(pd.DataFrame([["slow", "fast"]], columns=["flow", "flow"]), "beans")
    with pytest.raises(foresum.QueryError, match="none of the columns"):
        engine.predict_proba(pd.DataFrame([["slow"]]), "beans")
    assert engine.predict_proba(pd.DataFrame({"flow": []}), "beans").shape == (0, 2)
    assert_allclose(engine.predict_proba(pd.DataFrame(index=[0]), "beans"), [[0.7, 0.3]])


def test_several_targets_give_the_columns_of_the_command(engine: foresum.Engine) -> None:
    path = ROOT / "examples/espresso.csv"
    command: list[Any] = [COMMAND, "predict", ESPRESSO, path, "--target", "flow", "--target", "beans"]
    printed = pd.read_csv(io.BytesIO(subprocess.run(command, capture_output=True, check=True).stdout))
    cases = pd.read_csv(path).drop(columns="cup")
    table = engine.predict_table(cases, ["flow", "beans"])
    assert list(table.columns) == list(printed.columns)
    assert_allclose(table.select_dtypes(float), printed.drop(columns="error").select_dtypes(float))
    assert_allclose(engine.predict_proba(cases, ["flow", "beans"])["beans", "stale"], printed["beans=stale"])
    assert engine.predict(cases, ["flow", "beans"])["flow"].tolist() == printed["flow"].tolist()


def test_a_store_for_cases_gives_the_enumerated_posteriors(engine: foresum.Engine, tmp_path: Path) -> None:
    columns = ["taste", "noise", "grind"]
    drawn = engine.sample(60)[columns]
    cases = drawn.mask(np.random.default_rng(3).random(drawn.shape) < 0.3)
    expected = [posterior(engine.network, ["beans"], row.dropna().to_dict()) for _, row in cases.iterrows()]

    maker = foresum.Engine(engine.network)
    summary = maker.materialize_cases(cases, ["beans", "flow"], bytes="1MiB")
    assert summary.multiply_adds_after < summary.multiply_adds_before and 0 < summary.bytes <= 2**20
    assert_allclose(pickle.loads(pickle.dumps(maker)).predict_proba(cases, ["beans", "flow"])["beans"], expected)
    with pytest.raises(foresum.QueryError, match="no state 'sweeet'"):
        maker.materialize_cases(pd.DataFrame({"taste": ["sweeet"]}), "beans", bytes="1MiB")

    path, store, stats = tmp_path / "cases.csv", tmp_path / "cases.store", tmp_path / "stats.json"
    cases.to_csv(path, index=False)
    shared: list[Any] = ["--target", "beans", "--stats", stats]
    making = [COMMAND, "materialize", ESPRESSO, "--cases", path, "--bytes", "1MiB", "--out", store, *shared]
    assert "60 rows" in subprocess.run(making, capture_output=True, check=True, text=True).stdout
    planned = json.loads(stats.read_text())
    scoring = [COMMAND, "predict", ESPRESSO, path, "--store", store, *shared]
    printed = pd.read_csv(io.BytesIO(subprocess.run(scoring, capture_output=True, check=True).stdout))
    assert_allclose(printed[["beans=fresh", "beans=stale"]], expected)
    assert json.loads(stats.read_text())["multiply_adds"] == planned["multiply_adds_after"]
    assert planned["factors"] > 0 and planned["multiply_adds_after"] < planned["multiply_adds_before"]


def test_no_python_runs_for_each_row(engine: foresum.Engine) -> None:
    def events(rows: int) -> int:
        cases = engine.sample(rows)[["taste", "grind", "noise"]].astype({"taste": object, "grind": int, "noise": "str"})
        count = 0

        def trace(*_: object) -> Any:
            nonlocal count
            count += 1
            return trace

        previous = sys.gettrace()
        sys.settrace(trace)
        try:
            engine.predict_table(cases, "flow")
        finally:
            sys.settrace(previous)
        return count

    assert events(20_000) < events(200) + 1000


@pytest.mark.parametrize("dtype", [None, "category", object])
@pytest.mark.parametrize(
    "cells",
    [
        pd.date_range("2024-02-28", periods=3),
        pd.date_range("2024-02-28", periods=3, tz="UTC+02:00"),
        pd.to_timedelta([1, 2, 3], unit="h"),
        pd.period_range("2024-01", periods=3, freq="M"),
        pd.interval_range(0.0, 3.0),
    ],
    ids=lambda cells: str(cells.dtype),
)
def test_a_cell_of_any_other_type_names_the_state_that_it_prints_as(cells: Any, dtype: Any) -> None:
    column = pd.Series([*cells, None], dtype=None if cells.dtype.kind == "O" else cells.dtype)
    engine = sensor([str(cell) for cell in cells])
    assert_allclose(heads(engine, column.astype(dtype or column.dtype)), [0.1, 0.2, 0.3, 0.2])
