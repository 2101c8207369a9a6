"""What ten times the input costs, and loading against gunzip."""

import gzip
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import median

from harness.command import Run, execute, median_by, median_run
from harness.data import Query
from harness.setup import MIB, Setup
from harness.table import Table
from ratios import generate

_VARIABLES = (10_000, 100_000)
_LINEAR = 15  # the most that ten times the input may cost


def _median(setup: Setup, *arguments: object) -> Run:
    return median_run(setup.build.run(*arguments, "--threads", 1) for _ in range(setup.repeats))


def streaming(setup: Setup) -> None:
    """Time and peak memory for ten times the queries or rows."""
    data = setup.data

    def new_shapes(count: int) -> Run:
        path = setup.scratch / "generated.jsonl"
        execute(setup.build.foresum, "workload", data.network("alarm"), "--kind", "uniform", "--count", count, out=path)
        return _median(setup, "batch", data.network("alarm"), path)

    def recurring(count: int) -> Run:
        lines = data.workload("andes", "recurring-next").read_text(encoding="utf-8").splitlines(keepends=True)
        return _median(setup, "batch", data.network("andes"), setup.write("recurring.jsonl", _cycle(lines, count)))

    def rows(count: int) -> Run:
        header, *lines = gzip.decompress(data.cases("hepar2").read_bytes()).decode().splitlines(keepends=True)
        path = setup.write("rows.csv", (header, *_cycle(lines, count)))
        return _median(setup, "predict", data.network("hepar2"), path, "--target", data.targets()["hepar2"])

    header = ("input", "20,000, s", "200,000, s", "ratio", "20,000, MiB", "200,000, MiB", "ratio")
    table = Table("streaming", header)
    for name, measure in (
        ("generated uniform queries, alarm", new_shapes),
        ("recurring queries, andes", recurring),
        ("rows of cases, hepar2", rows),
    ):
        few, many = measure(20_000), measure(200_000)
        seconds = few.query_seconds, many.query_seconds, many.query_seconds / few.query_seconds
        memory = few.resident_bytes / MIB, many.resident_bytes / MIB, many.resident_bytes / few.resident_bytes
        table.add(name, *seconds, *memory)
    table.report(setup.out)


def _cycle(lines: list[str], count: int) -> Iterable[str]:
    return (lines[number % len(lines)] for number in range(count))


def size(setup: Setup) -> None:
    """Loading and answering on chains and trees of ten times the variables, and loading ten times the table."""
    table = Table("size", ("network", "job", "from", "to", "small, ms", "large, ms", "ratio", "met"))

    def in_turns(jobs: Sequence[tuple[Path, Path]]) -> list[list[Run]]:
        """Pairs of a small run and a large one, so that a slow spell of the machine falls on both."""
        return [[setup.build.batch(*job) for job in jobs] for _ in range(setup.repeats)]

    def add(network: str, job: str, sizes: tuple[int, int], pairs: Iterable[list[float]]) -> None:
        small, large = median_by(pairs, lambda pair: pair[1] / pair[0])
        table.add(network, job, *sizes, 1e3 * small, 1e3 * large, large / small, large <= _LINEAR * small)

    for name, children in (("chain", 1), ("binary tree", 2)):
        jobs = []
        for variables in _VARIABLES:
            network = setup.write(f"tree{variables}.bif", generate.tree(variables, children))
            query = Query(("v0",), dict.fromkeys(generate.leaves(variables, children), "s0"))
            jobs.append((network, setup.write(f"root{variables}.jsonl", [query.line()])))
        runs = in_turns(jobs)
        add(name, "load", _VARIABLES, ([run.load_seconds for run in pair] for pair in runs))
        add(name, "root given all leaves", _VARIABLES, ([run.query_seconds for run in pair] for pair in runs))
    empty = setup.write("empty.jsonl", ())
    runs = in_turns([(setup.write(f"table{parents}.bif", generate.one_table(parents)), empty) for parents in (5, 6)])
    add("one table", "load", (10**6, 10**7), ([run.load_seconds for run in pair] for pair in runs))
    table.report(setup.out)


def loading(setup: Setup) -> None:
    """Reading a gzipped network against gunzip alone, both without the start of the process."""

    def gunzip_seconds(path: Path) -> float:
        start = time.perf_counter()
        execute("gzip", "--decompress", "--stdout", path)
        return time.perf_counter() - start

    nothing = setup.scratch / "nothing.gz"
    nothing.write_bytes(gzip.compress(b""))
    empty = setup.write("empty.jsonl", ())
    table = Table("loading", ("network", "gunzip, ms", "foresum, ms", "ratio", "met"))
    for name in ("munin", "diabetes"):
        network = setup.data.network(name)
        rounds = [
            (gunzip_seconds(network), gunzip_seconds(nothing), setup.build.batch(network, empty).load_seconds)
            for _ in range(5 * setup.repeats)
        ]
        whole, start, ours = (median(times) for times in zip(*rounds, strict=True))
        table.add(name, 1e3 * (whole - start), 1e3 * ours, ours / (whole - start), ours <= 3 * (whole - start))
    table.report(setup.out)
