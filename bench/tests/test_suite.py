"""The suite's own machinery: a wrong cap, comparison or table would falsify every figure."""

import gzip
import os
import signal
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from harness.command import BenchmarkError
from harness.data import Query
from harness.page import refresh_page
from harness.ratio_table import Ratio
from harness.table import Table
from native.cost_model import fit
from native.roofs import Level, Roofs, Step, ruling
from peers.agreement import difference
from peers.capped import Caps, run_capped
from peers.model import Array, Model, read_model
from peers.with_row_axis import RowAxis
from ratios import generate
from ratios.work import read_pruned_counts
from releases.runs import require_same_answers
from uai.hard import Instance, compare_proofs


class Troubled:
    """A peer that does what the query's free variable says."""

    def use_threads(self, count: int) -> None:
        """It has none."""

    def answer(self, query: Query) -> Array:
        match query.free[0]:
            case "hang":
                time.sleep(600)
            case "die":
                os.kill(os.getpid(), signal.SIGKILL)
            case "hoard":
                return np.empty(2**28)
            case "raise":
                raise KeyError(query.free[0])
        return np.ones(1)

    def values(self, query: Query, answer: Array) -> Array:
        return answer


def failures(deeds: list[str], caps: Caps) -> list[str]:
    queries = [Query((deed,), {}) for deed in deeds]
    return [attempt.failure for attempt in run_capped(Troubled(), Query(("fine",), {}), queries, caps)]


def test_a_peer_goes_on_after_every_kind_of_failure() -> None:
    deeds = ["fine", "hang", "die", "fine", "hoard", "raise", "fine"]
    assert failures(deeds, Caps(2, 60, 2**28)) == ["", "time", "crash", "", "memory", "KeyError", ""]


def test_no_query_starts_once_the_cells_time_is_spent() -> None:
    assert failures(["hang", "fine"], Caps(0.1, 0.05, 2**28)) == ["time"]


def test_answers_are_compared_relatively_and_nan_never_agrees() -> None:
    assert difference(np.array([1e-30, 0, 1]), np.array([2e-30, 0, 1])) == pytest.approx(0.5)
    assert difference(np.array([0.5]), np.array([np.nan])) == np.inf
    assert difference(np.array([0.5, 0.5]), np.array([0.5])) == np.inf


def test_the_peers_reader_places_rows_by_their_labels(tmp_path: Path) -> None:
    text = """
    variable a { type discrete [ 2 ] { x, y }; }
    variable b { type discrete [ 2 ] { x, y }; }
    probability ( a ) { table 0.5, 0.5; }
    probability ( b | a ) { (y) 1, 3; (x) 1, 0; }
    """
    (path := tmp_path / "two.bif.gz").write_bytes(gzip.compress(text.encode()))
    assert read_model(path).tables["b"].tolist() == [[1, 0], [0.25, 0.75]]


@pytest.mark.parametrize(("variables", "children"), [(5, 1), (6, 2), (7, 2)])
def test_the_leaves_of_a_generated_tree_are_its_childless_variables(
    tmp_path: Path, variables: int, children: int
) -> None:
    (path := tmp_path / "tree.bif.gz").write_bytes(gzip.compress("".join(generate.tree(variables, children)).encode()))
    model = read_model(path)
    assert set(generate.leaves(variables, children)) == set(model.states).difference(*model.parents.values())


def test_pruned_counts_come_from_the_columns_of_that_name(tmp_path: Path) -> None:
    (path := tmp_path / "method.md").write_text(
        "| network | one: tree | pruned | two: tree | pruned |\n|---|---|---|---|---|\n| a | 1 | 2e3 | 3 | 4 |\n"
        "\n| | a |\n|---|---|\n| pruned | 9 |\n"
    )
    assert read_pruned_counts(path) == {("a", "one"): 2000, ("a", "two"): 4}
    with pytest.raises(BenchmarkError, match="no table"):
        read_pruned_counts(tmp_path / "absent.md")


def test_the_page_gets_new_tables_and_keeps_the_rest(tmp_path: Path) -> None:
    Table("new", ("name", "ms", "met"), [("a|b", 1234.5, False)]).write(tmp_path)
    old = "<!-- table: old -->\nkept\n<!-- end -->\n"
    (page := tmp_path / "page.md").write_text(f"top\n<!-- table: new -->\nstale\n<!-- end -->\n{old}")
    assert refresh_page(page, tmp_path) == ["old"]
    table = "| name | ms | met |\n| --- | --: | --- |\n| a\\|b | 1,230 | **no** |\n"
    assert page.read_text() == f"top\n<!-- table: new -->\n\n{table}\n<!-- end -->\n{old}"


def test_the_share_of_the_roof_is_weighted_by_time_over_the_steps_that_rule() -> None:
    roofs = Roofs(100, [Level("cache", 50, 1000), Level("memory", np.inf, 10)])
    computing, streaming, brief = Step(1, 100, 50, 2, ""), Step(1, 100, 60, 18, ""), Step(1, 1, 1, 1, "")
    assert [roofs.bound(step) for step in (computing, streaming)] == [(1, "FMA"), (6, "memory")]
    assert ruling([brief, computing, streaming]) == [streaming, computing]
    assert roofs.share([computing, streaming]) == pytest.approx(7 / 20)


def test_the_fit_recovers_a_model_and_ignores_steps_without_weight():
    terms = np.array([[1e4, 10, 0], [1e5, 1e4, 0], [1e6, 1e5, 6e4], [1e7, 1e3, 1e5], [1e5, 1e5, 1e5]])
    times = terms @ [0.2, 3, 5]
    times[-1] *= 100
    assert fit(terms, times, np.array([1.0, 2, 3, 4, 0])) == pytest.approx([0.2, 3, 5])


def test_numpy_with_a_row_axis_gives_bayes_rule_and_ignores_gaps() -> None:
    tables = {"a": np.array([0.5, 0.5]), "b": np.array([[0.75, 0.25], [0.25, 0.75]])}
    model = Model({"a": ["x", "y"], "b": ["x", "y"]}, {"a": [], "b": ["a"]}, tables)
    cases = pd.DataFrame({"b": ["x", None, "y"] * 100})
    assert RowAxis(model, cases, "a").predict_proba(cases)["x"].tolist() == pytest.approx([0.75, 0.5, 0.25] * 100)


def test_a_goal_is_missed_by_one_row_by_the_mean_or_by_a_missing_figure() -> None:
    ratio = Ratio("faster", least=2, mean=3, most=10)
    rows: list[list[float | None]] = [[2, 8], [1.9, 8], [2, 4], [2, 11], [4, None]]
    assert [ratio.met(values) for values in rows] == [True, False, False, False, False]


@pytest.mark.parametrize("other", ['{"values": [0.51]}\n', '{"values": [0.5], "log10_evidence": -1}\n', ""])
def test_releases_that_differ_in_a_value_the_evidence_or_a_line_are_caught(tmp_path: Path, other: str) -> None:
    (tmp_path / "old").write_text('{"values": [0.5]}\n')
    (tmp_path / "close").write_text('{"values": [0.5000000000001]}\n')
    (tmp_path / "new").write_text(other)
    require_same_answers("case", tmp_path / "old", tmp_path / "close")
    with pytest.raises(BenchmarkError, match="case, line 1"):
        require_same_answers("case", tmp_path / "old", tmp_path / "new")


def test_times_are_compared_only_where_both_solvers_have_a_proof() -> None:
    rows = [(1.0, 2.0), (0.5, 4.0), (3.0, None), (None, None)]
    assert compare_proofs(rows) == pytest.approx((3, 2, 1.5, 6.0, 4.0, 2.0))
    assert compare_proofs(rows[2:]) == (1, 0, None, None, None, None)


def test_an_explanation_must_have_the_best_weight_and_keep_to_the_evidence(tmp_path: Path) -> None:
    model = tmp_path / "pair.uai.gz"
    model.write_bytes(gzip.compress(b"MARKOV 2 2 2 1 2 0 1 4 10 1 10 3"))
    instance = Instance("MPE", "other", model, [(0, 1)], 1.0, 1e-6)
    instance.require_states("it", ["1", "0"])
    for wrong in (["1", "1"], ["0", "0"]):
        with pytest.raises(BenchmarkError):
            instance.require_states("it", wrong)
