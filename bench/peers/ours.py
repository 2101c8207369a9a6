"""foresum's side of the comparison."""

import csv
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harness.command import execute, median_by
from harness.data import Query
from harness.setup import Setup
from peers.model import Array, read_model


@dataclass(frozen=True)
class Timing:
    query_seconds: float
    load_seconds: float


@dataclass(frozen=True)
class Ours:
    """Answers any queries of one cell, each time in a new process."""

    setup: Setup
    network: str
    workload: str
    threads: int

    def timing(self, queries: Sequence[Query]) -> Timing:
        source = self._write(queries)
        return median_by((self._run(source, None) for _ in range(self.setup.repeats)), lambda run: run.query_seconds)

    def answers(self, queries: Sequence[Query]) -> list[Array]:
        out = self.setup.scratch / "answers"
        self._run(self._write(queries), out)
        with open(out, encoding="utf-8", newline="") as file:
            if self.workload != "predict":
                return [np.array(json.loads(line)["values"], dtype=float) for line in file]
            target = queries[0].free[0]
            states = read_model(self.setup.data.network(self.network)).states[target]
            return [np.array([float(row[f"{target}={state}"]) for state in states]) for row in csv.DictReader(file)]

    def _write(self, queries: Sequence[Query]) -> Path:
        if self.workload != "predict":
            return self.setup.write("queries.jsonl", (query.line() for query in queries))
        path = self.setup.scratch / "cases.csv"
        with open(path, "w", encoding="utf-8", newline="") as file:
            columns = dict.fromkeys(name for query in queries for name in query.given)
            writer = csv.DictWriter(file, list(columns), lineterminator="\n")
            writer.writeheader()
            writer.writerows(query.given for query in queries)
        return path

    def _run(self, source: Path, out: Path | None) -> Timing:
        build, network = self.setup.build, self.setup.data.network(self.network)
        if self.workload == "marginals":
            stats = self.setup.scratch / "stats.json"
            execute(build.benchmark("marginals"), network, source, self.threads, stats, out=out)
            return Timing(**json.loads(stats.read_text(encoding="utf-8")))
        if self.workload == "predict":
            command = ["predict", network, source, "--target", self.setup.data.targets()[self.network]]
        else:
            command = ["batch", network, source, *([] if out else ["--discard"])]
        run = build.run(*command, "--threads", self.threads, out=out)
        return Timing(run.query_seconds, run.load_seconds)
