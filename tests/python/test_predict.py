import io
import subprocess
import sys
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose
from support import COMMAND, ESPRESSO, ROOT, posterior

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
