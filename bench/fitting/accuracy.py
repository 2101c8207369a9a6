"""Estimates of fitted networks against true counts."""

import json
import math

from fitting.runs import fit
from harness.command import execute
from harness.ratio_table import Ratio, RatioTable
from harness.setup import Setup


def q_error(estimate: float, count: float) -> float:
    """The factor between the two, either way round. Less than a row counts as one."""
    estimate, count = max(estimate, 1), max(count, 1)
    return max(estimate / count, count / estimate)


def percentile(values: list[float], share: float) -> float:
    """By the nearest rank."""
    return sorted(values)[math.ceil(share * len(values)) - 1]


def accuracy(setup: Setup) -> None:
    """The q-errors of trees fitted to real tables."""
    ratios = (Ratio("median q-error"), Ratio("95th percentile", most=1.05), Ratio("greatest", most=2))
    table = RatioTable("fit-accuracy", ("table", "rows", "predicates", "fit, s"), ratios)
    for counts in sorted((setup.data.root / "real").glob("*.counts.tsv")):
        name = counts.name.split(".")[0]
        with table.row(name):
            options = ("--structure", "tree", "--bins", 256, "--missing", "state")
            fitted = fit(setup, setup.data.real(name, "csv"), *options)
            truths = [line.split("\t") for line in counts.read_text(encoding="utf-8").splitlines()]
            workload = setup.write("predicates.txt", (f"{predicate}\n" for predicate, _ in truths))
            answers = setup.scratch / "estimates.jsonl"
            execute(setup.build.foresum, "batch", fitted.network, workload, "--unknown", "impossible", out=answers)
            rows = fitted.summary["rows"]
            errors = [
                q_error(rows * json.loads(answer)["values"][0], int(count))
                for answer, (_, count) in zip(answers.read_text(encoding="utf-8").splitlines(), truths, strict=True)
            ]
            labels = (name, rows, len(errors), fitted.seconds)
            table.add(labels, percentile(errors, 0.5), percentile(errors, 0.95), max(errors))
    table.report(setup.out)
