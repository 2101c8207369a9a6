"""--timeout and --memory-limit, on inputs that are made to strain them."""

import json
import random
from functools import partial

from harness.command import execute, resident_bytes
from harness.setup import MIB, Setup
from harness.table import Table
from harness.turns import seconds_of
from ratios import generate

_TIMEOUT = 0.2
_LIMIT = ("--memory-limit", "64MiB")


def _timeouts(setup: Setup) -> None:
    table = Table("limits-time", ("command", "s", "loading alone, s", "s past the timeout"))
    network = setup.write("tangle.bif", generate.tangle(30_000, parents=3))
    loading = seconds_of(partial(execute, setup.build.foresum, "query", network, "P(v0)"))
    for command, *rest in (
        ("marginals",),
        ("mpe",),
        ("query", "P(v29999)"),
        ("query", "P(v29999)", "--method", "tree"),
    ):
        words = setup.build.foresum, command, network, *rest, "--timeout", _TIMEOUT
        seconds = seconds_of(partial(execute, *words, statuses=(1, 2)))
        table.add(" ".join((command, *rest[1:])), seconds, loading, max(0.0, seconds - loading - _TIMEOUT))
    table.note = f"A random network of 30,000 variables with three parents each, under `--timeout {_TIMEOUT}`."
    table.report(setup.out)


def _memory(setup: Setup) -> None:
    table = Table("limits-memory", ("job", "resident, MiB"), note="All under `--memory-limit 64MiB`.")
    dice = random.Random(1)
    chain = setup.write("chain.bif", generate.tree(10_000, children=1))
    triples = ([f"v{number}" for number in dice.sample(range(10_000), 3)] for _ in range(800))
    queries = setup.write("chain.txt", (f"P({free} | {one}=s0, {other}=s0)\n" for free, one, other in triples))
    select = "materialize", chain, "--workload", queries, "--bytes", "16MiB", "--out", setup.scratch / "chain.store"
    wide = setup.write("wide.bif", generate.one_variable(100_000))
    ranges = setup.write("wide.txt", (f"P(x={start}..{start + 50_000})\n" for start in range(2_000)))
    large = setup.write("large.jsonl", [json.dumps({"free": [f"v{number}" for number in range(13)]}) + "\n"])
    jobs = {
        "materialize: 800 queries on a chain of 10,000": select,
        "the same, --method tree": (*select, "--method", "tree"),
        "batch: 2,000 ranges over 100,000 states": ("batch", wide, ranges),
        "batch: one answer of 1.6 million cells": ("batch", chain, large),
    }
    for name, words in jobs.items():
        table.add(name, resident_bytes(setup.build.foresum, *words, *_LIMIT) / MIB)
    table.report(setup.out)


def limits(setup: Setup) -> None:
    """How soon a timeout ends planning, and the memory taken under a small limit."""
    _timeouts(setup)
    _memory(setup)
