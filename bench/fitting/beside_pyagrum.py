"""EM and hill climbing beside pyAgrum's, on one thread. Both times run from opening the CSV file to the result."""

import json
import math
import time
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

from fitting.runs import fit, sampled_table
from harness.command import BenchmarkError, execute
from harness.ratio_table import Ratio, RatioTable
from harness.setup import Setup
from harness.turns import seconds_of
from peers.model import read_model

_MOST_PARENTS = 4


def _learner(*arguments: object) -> Any:
    import pyagrum  # That takes seconds.

    pyagrum.setNumberOfThreads(1)
    learner = pyagrum.BNLearner(*arguments)
    learner.setNumberOfThreads(1)
    return learner


def _their_round(table: Path, network: Any) -> Any:
    learner = _learner(str(table), network, [""])
    learner.useBDeuPrior(1)
    learner.useEM(1e-9, 0)
    learner.EMsetMaxIter(1)
    return learner.learnParameters(network)


def _require_same_tables(name: str, ours: Path, theirs: Any) -> None:
    model = read_model(ours)
    for child, parents in model.parents.items():
        their_table = theirs.cpt(child).reorganize([child, *reversed(parents)]).toarray()
        if not np.allclose(model.tables[child], their_table, rtol=1e-6, atol=1e-9):
            raise BenchmarkError(f"{name}: after a round of EM, the tables of {child} differ")


def em(setup: Setup) -> None:
    """A round of EM beside pyAgrum's."""
    from peers.with_pyagrum import pyagrum_network

    labels = ("network", "rows", "pyAgrum, s", "foresum, s")
    table = RatioTable("fit-em", labels, (Ratio("times as fast", least=100),))
    rows = 5000
    for name, _ in setup.cells(("sachs", "alarm"), "fit"):
        with table.row(name):
            cases = sampled_table(setup, name, rows, gaps=0.1)
            # Each starts from the same tables, which have no zeros.
            counted = fit(setup, cases, "--structure", setup.data.network(name), "--max-rounds", 0).network
            start = counted.rename(setup.scratch / f"{name}.start.bif.gz")
            ours = fit(setup, cases, "--structure", start, "--warm-start", "--max-rounds", 1)
            network = pyagrum_network(read_model(start))
            clock = time.perf_counter()
            theirs = _their_round(cases, network)
            seconds = time.perf_counter() - clock
            _require_same_tables(name, ours.network.rename(setup.scratch / f"{name}.round.bif.gz"), theirs)
            table.add((name, rows, seconds, ours.seconds), seconds / ours.seconds)
    table.report(setup.out)


def bic(frame: pd.DataFrame, parents: Mapping[str, Sequence[str]]) -> float:
    """Of a structure on a table with no gaps, in natural logarithms."""

    def times_logarithm(columns: list[str]) -> float:
        counts = frame.groupby(columns).size().to_numpy() if columns else np.array([len(frame)])
        return float(counts @ np.log(counts))

    states = frame.nunique()
    return sum(
        times_logarithm([*own, child])
        - times_logarithm(list(own))
        - math.log(len(frame)) / 2 * int(states[child] - 1) * math.prod(int(states[parent]) for parent in own)
        for child, own in parents.items()
    )


def _their_climb(table: Path) -> dict[str, list[str]]:
    learner = _learner(str(table), [""], False)
    learner.useScoreBIC()
    learner.useNoPrior()
    learner.useGreedyHillClimbing()
    learner.setMaxIndegree(_MOST_PARENTS)
    graph = learner.learnDAG()
    return {
        learner.nameFromId(node): [learner.nameFromId(one) for one in graph.parents(node)] for node in graph.nodes()
    }


def search(setup: Setup) -> None:
    """Hill climbing beside pyAgrum's."""
    labels = ("network", "rows", "pyAgrum, s", "foresum, s", "pyAgrum's BIC", "foresum's BIC")
    table = RatioTable("fit-search", labels, (Ratio("times as fast", least=3), Ratio("their BIC over ours", least=1)))
    for name, _ in setup.cells(("child", "insurance", "alarm"), "fit"):
        for rows in (5000, 50_000):
            with table.row(name):
                cases = sampled_table(setup, name, rows)
                ours = fit(setup, cases, "--structure", "search", "--max-parents", _MOST_PARENTS)
                execute(setup.build.foresum, "info", ours.network, "--json", out=(info := setup.scratch / "info.json"))
                variables = json.loads(info.read_text(encoding="utf-8"))["variables"]
                frame = pd.read_csv(cases, dtype=str, keep_default_na=False)
                our_score = bic(frame, {variable["name"]: variable["parents"] for variable in variables})
                their_score = bic(frame, _their_climb(cases))
                seconds = median(seconds_of(partial(_their_climb, cases)) for _ in range(setup.repeats))
                figures = (name, rows, seconds, ours.seconds, round(their_score), round(our_score))
                table.add(figures, seconds / ours.seconds, round(their_score) / round(our_score))
    table.report(setup.out)
