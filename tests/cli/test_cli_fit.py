"""`foresum fit` as a user runs it."""

import gzip
import json
import math
import os
import subprocess
from collections import Counter
from pathlib import Path

import pytest
from cli_support import ESPRESSO, SHARED, command, json_lines, run, run_json

TABLE = "when,n,kind\n" + "".join(f"2024-01-{1 + i % 10:02},{i % 4 or ''},{'ab'[i % 2]}\n" for i in range(40))


def parents(network: Path) -> dict[str, list[str]]:
    return {variable["name"]: variable["parents"] for variable in run_json("info", network)["variables"]}


def test_a_file_a_gzipped_file_and_a_pipe_give_one_network(tmp_path: Path) -> None:
    (tmp_path / "t.csv").write_text(TABLE)
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress(TABLE.encode()))
    networks = set()
    for source in (tmp_path / "t.csv", tmp_path / "t.csv.gz", "-"):
        report = run("fit", source, "--out", tmp_path / "t.bif", "--holdout", 0.3, stdin=TABLE).stdout
        assert "log-likelihood" in report and "held out" in report
        networks.add((tmp_path / "t.bif").read_text())
    assert len(networks) == 1


def test_queries_and_cases_use_the_tables_own_values(tmp_path: Path) -> None:
    network = tmp_path / "t.xdsl"
    arcs = ("--structure", "given", "--require", "n->kind", "--require", "kind -> when")
    run("fit", "-", "--out", network, "--bins", 5, "--missing", "state", "--prior", 0, *arcs, stdin=TABLE)
    assert parents(network) == {"when": ["kind"], "n": [], "kind": ["n"]}
    assert run_json("query", network, "P(when<=2024-01-03, n=null)")["values"] == pytest.approx([0.3 / 4])
    scored = run("predict", network, "-", "--target", "kind", stdin="when,n\n2024-01-04,3\n").stdout
    assert scored.splitlines()[1].startswith("0,1,b,")


def test_the_summary_has_the_likelihood_of_the_rows(tmp_path: Path) -> None:
    run("sample", ESPRESSO, "--count", 300, "--out", cases := tmp_path / "cups.csv")
    summary = run_json("fit", cases, "--structure", ESPRESSO, "--out", network := tmp_path / "cups.bif")
    assert parents(network) == parents(ESPRESSO)
    header, *rows = (line.split(",") for line in cases.read_text().splitlines())
    queries = "".join(json.dumps({"given": dict(zip(header, row, strict=True))}) + "\n" for row in rows)
    logarithms = [answer["log10_evidence"] for answer in json_lines(run("batch", network, "-", stdin=queries).stdout)]
    assert summary["log_likelihood"] == pytest.approx(math.log(10) * sum(logarithms))


def test_a_large_table_is_counted_with_or_without_a_temporary_file(tmp_path: Path) -> None:
    rows = [(i % 3, i % 7 % 2, i % 5, 0) for i in range(3, 200_000)]
    (table := tmp_path / "t.csv").write_text("a,b,c,d\n" + "".join("{},{},{},{}\n".format(*row) for row in rows))
    counts = Counter(row[1] for row in rows)
    for folder in (tmp_path, tmp_path / "absent"):
        run("fit", table, "--prior", 0, "--out", tmp_path / "t.bif", env=os.environ | {"TMPDIR": str(folder)})
        values = run_json("query", tmp_path / "t.bif", "P(b)")["values"]
        assert values == pytest.approx([counts[0] / len(rows), counts[1] / len(rows)], rel=1e-12)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["t.bif", "t.csv"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--structure", "naive"], "needs a target"),
        (["--structure", "tre"], "tree, naive"),
        (["--require", "n"], "no arc"),
        (["--missing", "-999"], "unobserved|state"),
        (["--ignore", "knid"], "did you mean 'kind'"),
        (["--weight", "n"], "standard input:2: the weight"),
    ],
)
def test_wrong_usage_writes_nothing(tmp_path: Path, options: list[str], cause: str) -> None:
    assert cause in run("fit", "-", "--out", tmp_path / "t.bif", *options, stdin=TABLE, status=2).stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("cell", ["13 Feb 2024", "Feb 13 2024", "2.5 kg", "$5", "Total"])
def test_words_that_were_hardly_meant_as_categories_get_a_warning(tmp_path: Path, cell: str) -> None:
    assert cell in run("fit", "-", "--out", tmp_path / "t.uai", stdin=f"a,b\n{cell},1\n{cell},2\n").stderr


def test_a_wrong_extension_is_refused_before_the_table_is_read(tmp_path: Path) -> None:
    with subprocess.Popen(command("fit", "-", "--out", tmp_path / "t.csv"), stdin=subprocess.PIPE) as process:
        assert process.wait(timeout=60) == 2


@pytest.mark.parametrize("name", ["posts", "users"])
def test_estimates_on_real_tables_are_close(tmp_path: Path, name: str) -> None:
    if not (table := SHARED / f"real/{name}.csv.gz").exists():
        pytest.skip(f"there is no {table}")
    options = ("--structure", "tree", "--bins", 256, "--missing", "state")
    rows = run_json("fit", table, *options, "--out", network := tmp_path / "t.bif")["rows"]
    truths = [line.split("\t") for line in (SHARED / f"real/{name}.counts.tsv").read_text().splitlines()]
    answers = json_lines(run("batch", network, "-", stdin="\n".join(query for query, _ in truths)).stdout)
    ratios = [rows * answer["values"][0] / int(count) for answer, (_, count) in zip(answers, truths, strict=True)]
    errors = sorted(max(ratio, 1 / ratio) for ratio in ratios)
    assert errors[math.ceil(0.95 * len(errors)) - 1] <= 1.05
    assert errors[-1] <= 2
