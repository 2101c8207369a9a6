"""Each command's results, against enumeration."""

import csv
import io
import json
import math
import re
import shutil
from pathlib import Path

import pytest
from cli_support import CASES, ESPRESSO, QUERIES, STATES, json_lines, posterior, probability, run, run_json, worlds
from pytest import approx

GIVEN = {"taste": "sour", "noise": "loud"}
GIVEN_TEXT = "taste=sour, noise=loud"
IMPOSSIBLE = "grind=1, flow=fast"


def rows_of(text: str) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize("options", [[], ["--method", "tree"], ["--method", "tree", "--order", "mn"], ["--threads", 8]])
def test_query_agrees_with_enumeration(options: list[object]) -> None:
    answer = run_json("query", ESPRESSO, f"P(limescale | {GIVEN_TEXT})", *options)
    assert answer["values"] == approx(posterior("limescale", GIVEN), rel=1e-12)
    assert answer["log10_evidence"] == approx(math.log10(probability(GIVEN)))


def test_the_table_labels_each_cell_with_its_states() -> None:
    header, *lines = run("query", ESPRESSO, "P(noise, taste)").stdout.split("\n\n")[0].splitlines()
    assert header.split() == ["noise", "taste", "probability"]
    assert len(lines) == 6
    for noise, taste, shown in map(str.split, lines):
        assert float(shown) == approx(probability({"noise": noise, "taste": taste}), rel=1e-5)


def test_a_failed_query_is_an_error_line_with_its_id() -> None:
    query = '{"given": {"grind": 1, "flow": "fast"}, "id": 7}'
    line = run_json("query", ESPRESSO, query, status=1)
    assert line["id"] == 7
    assert re.search("impossible|zero", line["error"])


def test_batch_goes_on_after_a_bad_line_and_counts_it(tmp_path: Path) -> None:
    stats = tmp_path / "stats.json"
    done = run("batch", ESPRESSO, "-", "--stats", stats, "--threads", 3, stdin="P(tast)\nP(taste)\n", status=1)
    bad, good = json_lines(done.stdout)
    assert "line 1" in bad["error"] and "'taste'" in bad["error"]
    assert good["values"] == approx(posterior("taste", {}))
    summary = json.loads(stats.read_text())
    assert (summary["queries"], summary["failed"], summary["threads"]) == (2, 1, 3)
    assert min(summary[key] for key in ("load_seconds", "query_seconds", "multiply_adds")) > 0
    assert summary["isa"] in ("scalar", "sse2", "avx2", "avx512") and "peak_bytes" in summary


def test_discard_prints_nothing_and_a_dry_run_prints_costs() -> None:
    assert run("batch", ESPRESSO, QUERIES, "--discard").stdout == ""
    plans = json_lines(run("batch", ESPRESSO, QUERIES, "--dry-run").stdout)
    assert len(plans) == 8
    assert all("multiply_adds" in plan and "values" not in plan for plan in plans)


def test_an_order_file_is_used_and_checked(tmp_path: Path) -> None:
    order = tmp_path / "order.txt"
    order.write_text("\n".join(["flow", *(name for name in STATES if name != "flow")]))
    info = run_json("info", ESPRESSO, "--order", order)
    assert (info["order"], info["width"]) == ("file", 6)  # flow has six neighbours in the moral graph.
    answer = run_json("query", ESPRESSO, "P(taste)", "--method", "tree", "--order", order)
    assert answer["values"] == approx(posterior("taste", {}))
    for text, cause in [("flow\n", "'beans' is missing"), ("flow\nflow\n", "order.txt:2"), ("flw\n", "'flow'")]:
        order.write_text(text)
        assert cause in run("info", ESPRESSO, "--order", order, status=2).stderr


def test_info_says_when_a_count_is_only_a_lower_bound(tmp_path: Path) -> None:
    size = 170  # A clique of 4-state variables: its first factor has 4^169 > 1e101 cells.
    pairs = [(a, b) for a in range(size) for b in range(a)]
    model = tmp_path / "clique.uai"
    scopes = "".join(f"2 {a} {b}\n" for a, b in pairs)
    model.write_text(f"MARKOV\n{size}\n{'4 ' * size}\n{len(pairs)}\n{scopes}" + f"16{' 1' * 16}\n" * len(pairs))
    assert run("info", model).stdout.count("over 1.00e+100") == 4
    assert "over" not in run("info", ESPRESSO).stdout


def test_info_lists_the_variables_and_the_four_orders() -> None:
    info = run_json("info", ESPRESSO)
    assert {variable["name"]: variable["states"] for variable in info["variables"]} == STATES
    assert info["variables"][-1]["parents"] == ["temperature", "flow"]
    assert (info["arcs"], info["table_cells"], list(info["orders"])) == (9, 92, ["mn", "mw", "mf", "wmf"])
    assert run("info", ESPRESSO).stdout.count("(chosen)") == 1


@pytest.mark.parametrize(
    "options",
    [
        ["--bytes", "1MiB"],
        ["--method", "tree", "--count", 3],
        ["--method", "tree", "--bytes", 200, "--selector", "greedy"],
        ["--method", "tree", "--count", 4, "--lattice", 2],
    ],
)
def test_a_store_saves_work_and_changes_no_answer(tmp_path: Path, options: list[object]) -> None:
    store, stats = tmp_path / "no-extension", tmp_path / "stats.json"
    workload = QUERIES.read_text() * 20
    report = run("materialize", ESPRESSO, "--workload", "-", "--out", store, "--stats", stats, *options, stdin=workload)
    summary = json.loads(stats.read_text())
    assert summary["multiply_adds_after"] < summary["multiply_adds_before"]
    assert ("benefit" in summary) == ("tree" in options)
    assert f"{summary['factors']} factor" in report.stdout and "fewer" in report.stdout
    described = run_json("info", store)
    assert (len(described["factors"]), described["bytes"]) == (summary["factors"], summary["bytes"])

    plain = json_lines(run("batch", ESPRESSO, QUERIES).stdout)
    stored = json_lines(run("batch", ESPRESSO, QUERIES, "--store", store).stdout)
    assert [line["values"] for line in stored] == [approx(line["values"], rel=1e-12) for line in plain]


def test_a_store_that_does_not_fit_is_refused_by_name(tmp_path: Path) -> None:
    store, other = tmp_path / "e.store", tmp_path / "other.bif"
    run("materialize", ESPRESSO, "--workload", QUERIES, "--method", "tree", "--count", 2, "--out", store)
    other.write_text(ESPRESSO.read_text().replace("table 0.7, 0.3", "table 0.6, 0.4"))
    assert re.search("e.store.*network", run("batch", other, QUERIES, "--store", store, status=2).stderr)
    store.write_bytes(store.read_bytes()[:-9])
    assert re.search("e.store.*short", run("info", store, status=2).stderr)


def test_what_adapting_learnt_can_be_saved(tmp_path: Path) -> None:
    store = tmp_path / "learnt.store"
    workload = f"P(limescale | {GIVEN_TEXT})\n" * 5000
    done = run("batch", ESPRESSO, "-", "--adapt", "1MiB", "--save-store", store, stdin=workload)
    assert json_lines(done.stdout)[-1]["values"] == approx(posterior("limescale", GIVEN))
    assert run_json("info", store)["factors"]


@pytest.mark.parametrize("threads", [1, 2])
def test_predict_scores_several_targets_across_blocks(threads: int) -> None:
    header, *lines = CASES.read_text().splitlines()
    table = "\n".join([header, *lines * 5000])
    targets = ["--target", "limescale", "--target", "flow"]
    rows = rows_of(run("predict", ESPRESSO, "-", *targets, "--keep", "cup", "--threads", threads, stdin=table).stdout)
    assert ",".join(rows[0]) == (
        "cup,limescale=no,limescale=yes,limescale,flow=slow,flow=steady,flow=fast,flow,log10_evidence,error"
    )
    assert [row["cup"] for row in rows] == ["1", "2", "3", "4"] * 5000
    for case, row in zip(rows_of(CASES.read_text()), rows[-4:], strict=True):
        given = {name: state for name, state in case.items() if state and name != "cup"}
        assert float(row["log10_evidence"]) == approx(math.log10(probability(given)))
        for target in ("limescale", "flow"):
            expected = posterior(target, given)
            assert [float(row[f"{target}={state}"]) for state in STATES[target]] == approx(expected, rel=1e-12)
            assert row[target] == STATES[target][expected.index(max(expected))]


def test_predict_marks_bad_rows_and_goes_on() -> None:
    table = "grind,flow,note\n1,fast,x\n2,fsat,y\n2,fast,z\n"
    done = run("predict", ESPRESSO, "-", "--target", "taste", stdin=table, status=1)
    impossible, misspelt, good = rows_of(done.stdout)
    assert re.search("impossible|zero", impossible["error"]) and impossible["taste=sour"] == ""
    assert "fsat" in misspelt["error"] and misspelt["taste"] == ""
    assert (good["error"], good["taste"]) == ("", "sour")
    assert done.stderr.count("note") == 1


def test_a_kept_column_never_hides_a_result() -> None:
    done = run("predict", ESPRESSO, "-", "--target", "taste", "--keep", "error", stdin="error,noise\nmine,loud\n")
    assert [(row["error_input"], row["error"]) for row in rows_of(done.stdout)] == [("mine", "")]


def test_marginals_cover_all_variables_or_those_named() -> None:
    result = run_json("marginals", ESPRESSO, "--given", GIVEN_TEXT)
    assert result["marginals"] == {name: approx(posterior(name, GIVEN)) for name in STATES}
    some = run_json("marginals", ESPRESSO, "--given", "taste=sour", "water", "flow", "--given", "noise=loud")
    assert some["marginals"] == {name: approx(posterior(name, GIVEN)) for name in ("water", "flow")}


def test_mpe_and_map_find_the_likeliest_states() -> None:
    world, weight = max(worlds(GIVEN), key=lambda pair: pair[1])
    best = run_json("mpe", ESPRESSO, "--given", GIVEN_TEXT)
    assert best == {"assignment": world, "log10_probability": approx(math.log10(weight))}

    pairs = [{"flow": flow, "water": water} for flow in STATES["flow"] for water in STATES["water"]]
    pair = max(pairs, key=lambda pair: probability(GIVEN | pair))
    best = run_json("map", ESPRESSO, "flow", "water", "--given", GIVEN_TEXT)
    assert best == {"assignment": pair, "log10_probability": approx(math.log10(probability(GIVEN | pair)))}


def test_samples_follow_the_posterior_and_the_seed() -> None:
    arguments = ["sample", ESPRESSO, "--count", 20000, "--given", GIVEN_TEXT]
    text = run(*arguments, "--seed", 5, "--threads", 1).stdout
    assert text == run(*arguments, "--seed", 5, "--threads", 8).stdout
    assert text != run(*arguments, "--seed", 6).stdout
    rows = rows_of(text)
    assert len(rows) == 20000 and {row["taste"] for row in rows} == {"sour"}
    assert sum(row["water"] == "soft" for row in rows) / 20000 == approx(posterior("water", GIVEN)[0], abs=0.015)


@pytest.mark.parametrize("question", [["marginals"], ["mpe"], ["sample", "--count", 3], ["next", "--target", "taste"]])
def test_impossible_evidence_prints_no_result(question: list[object]) -> None:
    done = run(question[0], ESPRESSO, *question[1:], "--given", IMPOSSIBLE, status=1)
    assert done.stdout == "" and re.search("impossible|zero", done.stderr)


def test_next_ranks_by_mutual_information() -> None:
    def entropy(given: dict[str, str]) -> float:
        return -sum(p * math.log2(p) for p in posterior("limescale", given) if p > 0)

    given = {"taste": "sour"}
    result = run_json("next", ESPRESSO, "--target", "limescale", "--given", "taste=sour", "--top", 2)
    assert len(result["ranking"]) == 2
    for entry in result["ranking"]:
        name = entry["variable"]
        outcomes = zip(STATES[name], posterior(name, given), strict=True)
        assert entry["bits"] == approx(entropy(given) - sum(p * entropy(given | {name: s}) for s, p in outcomes))


def test_sensitivity_gives_the_closed_form() -> None:
    # P(limescale=yes) = P(soft) 0.05 + P(hard) 0.45, whose derivative by P(yes | soft) is P(soft).
    result = run_json("sensitivity", ESPRESSO, "P(limescale=yes)", "--top", 2)
    assert result["probability"] == approx(0.21)
    assert {entry["state"]: entry["derivative"] for entry in result["entries"]} == approx({"yes": 0.6, "no": -0.6})
    assert "P(limescale=yes | water=soft)" in run("sensitivity", ESPRESSO, "P(limescale=yes)").stdout
    assert "one number" in run("sensitivity", ESPRESSO, "P(limescale)", status=1).stderr


@pytest.mark.parametrize("kind", ["uniform", "skewed", "mixture", "diagnosis"])
def test_a_generated_workload_is_seeded_and_answerable(kind: str) -> None:
    arguments = ["workload", ESPRESSO, "--kind", kind, "--count", 30]
    text = run(*arguments, "--seed", 4).stdout
    assert text == run(*arguments, "--seed", 4).stdout != run(*arguments, "--seed", 5).stdout
    assert len(json_lines(run("batch", ESPRESSO, "-", stdin=text).stdout)) == 30


@pytest.mark.parametrize("extension", ["bif.gz", "xmlbif", "net", "xdsl"])
def test_convert_keeps_the_answers(tmp_path: Path, extension: str) -> None:
    run("convert", ESPRESSO, tmp_path / f"e.{extension}")
    answer = run_json("query", tmp_path / f"e.{extension}", f"P(flow | {GIVEN_TEXT})")
    assert answer["values"] == approx(posterior("flow", GIVEN))


def test_uai_gives_the_probability_of_evidence(tmp_path: Path) -> None:
    run("convert", ESPRESSO, tmp_path / "e.uai")
    (tmp_path / "e.evid").write_text("2 8 0 6 1\n")
    task, value = run("uai", tmp_path / "e.uai", tmp_path / "e.evid", "--task", "PR").stdout.split()
    assert (task, float(value)) == ("PR", approx(math.log10(probability(GIVEN))))


def test_uai_takes_map_for_mpe(tmp_path: Path) -> None:
    (tmp_path / "pair.uai").write_text("MARKOV 2 2 2 1 2 0 1 4 1 2 5 3\n")
    assert run("uai", tmp_path / "pair.uai", "--task", "MAP").stdout.split() == ["MPE", "2", "1", "0"]


@pytest.mark.parametrize(("name", "start"), [("plan.dot", "digraph"), ("plan.svg", "<svg")])
def test_explain_prints_and_draws_the_plan(tmp_path: Path, name: str, start: str) -> None:
    if name.endswith(".svg") and not shutil.which("dot"):
        pytest.skip("Graphviz is not installed")
    assert "multiply-adds" in run("explain", ESPRESSO, "P(water | taste=sour)", "--out", tmp_path / name).stdout
    assert start in (tmp_path / name).read_text()
