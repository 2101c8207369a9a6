"""What Python adds: to one query, against C++; to a table, against `foresum predict`; and to one row, against a query.

Run it with a Python that has foresum, polars and pyarrow installed, after `scripts/build foresum_cli bench_query_times`.
"""

import argparse
import gzip
import json
import math
import os
import statistics
import subprocess
import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import polars as pl
import pyarrow as pa

import foresum

ROOT = Path(__file__).resolve().parents[2]
CALLS_TO_CACHE = 3  # As in query_times.cpp.
SINGLE_ROWS = 200
COLUMN_TYPES: dict[str, Any] = {
    "`str` on Arrow": pd.StringDtype("pyarrow", na_value=math.nan),
    "`str` without": pd.StringDtype("python", na_value=math.nan),
    "`object`": object,
    "`category`": "category",
}


def python_times(network: foresum.Network, workload: Path) -> list[float]:
    """Seconds for each query on a fresh engine, as query_times.cpp takes them, but from names in place of ids."""
    queries = [json.loads(line) for line in workload.read_text(encoding="utf-8").splitlines()]
    engine = foresum.Engine(network, threads=1)
    seconds = []
    for calls in (1, CALLS_TO_CACHE):
        for query in queries:
            free, given = query["free"], query["given"]
            for _ in range(1, calls):
                engine.query(free, given)
            start = time.perf_counter()
            engine.query(free, given)
            seconds.append(time.perf_counter() - start)
    return seconds


def native_times(program: "subprocess.Popen[str]") -> list[float]:
    assert program.stdin and program.stdout
    print(file=program.stdin, flush=True)
    return [float(word) for word in program.stdout.readline().split()]


def report_queries(data: Path, build: Path, repeats: int) -> None:
    path, workload = data / "networks/munin.bif.gz", data / "workloads/munin.diagnosis.jsonl"
    network = foresum.load(path)
    command = [build / "bench/bench_query_times", path, workload]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as program:
        runs = [(native_times(program), python_times(network, workload)) for _ in range(repeats)]
    native, python = ([min(times) for times in zip(*side, strict=True)] for side in zip(*runs, strict=True))
    half = len(native) // 2
    print("| median munin diagnosis query | C++, µs | Python, µs | added |\n|---|--:|--:|--:|")
    for title, part in (("planned afresh", slice(half)), ("plan cached", slice(half, None))):
        before, after = statistics.median(native[part]), statistics.median(python[part])
        print(f"| {title} | {before * 1e6:.1f} | {after * 1e6:.1f} | {after / before - 1:.1%} |", flush=True)


def command_seconds(build: Path, network: Path, cases: Path, target: str) -> float:
    """From the first row read to the last written, so neither start-up nor loading counts."""
    stats = cases.with_suffix(".json")
    options = ["--target", target, "--threads", "1", "--stats", str(stats)]
    subprocess.run([build / "foresum", "predict", network, cases, *options], stdout=subprocess.DEVNULL, check=True)
    return float(json.loads(stats.read_text(encoding="utf-8"))["query_seconds"])


def frame_seconds(network: foresum.Network, cases: object, target: str) -> float:
    engine = foresum.Engine(network, threads=1)
    start = time.perf_counter()
    engine.predict_proba(cases, target, errors="raise")
    return time.perf_counter() - start


def case_targets(data: Path, only: list[str]) -> dict[str, str]:
    """For each network that has a file of cases, its target."""
    targets = json.loads((data / "workloads/cases.json").read_text(encoding="utf-8"))
    return {name: target for name, target in targets.items() if not only or name in only}


def read_strings(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype="str", keep_default_na=False, na_values=[""])


def report_predictions(data: Path, build: Path, repeats: int, copies: int, only: list[str]) -> None:
    """For each type of column, the time of `predict_proba` over that of the command."""
    kinds = [*COLUMN_TYPES, "polars"]
    print(f"\n| cases | rows | command, ms | {' | '.join(kinds)} |\n|---|" + "--:|" * (2 + len(kinds)))
    for name, target in case_targets(data, only).items():
        path = data / f"networks/{name}.bif.gz"
        header, *rows = gzip.decompress((data / f"workloads/{name}.cases.csv.gz").read_bytes()).splitlines(True)
        with tempfile.TemporaryDirectory() as folder:
            cases = Path(folder, "cases.csv")
            cases.write_bytes(b"".join([header, *rows * copies]))
            strings = read_strings(cases)
            network, frames = foresum.load(path), [strings.astype(kind) for kind in COLUMN_TYPES.values()]
            tables = [*frames, pl.DataFrame(pa.table(strings))]
            runs = [
                [command_seconds(build, path, cases, target), *(frame_seconds(network, f, target) for f in tables)]
                for _ in range(repeats)
            ]
        command, *ours = map(min, zip(*runs, strict=True))
        cells = " | ".join(f"{seconds / command:.2f}" for seconds in ours)
        print(f"| {name} | {len(strings):,} | {command * 1e3:.1f} | {cells} |", flush=True)


def least_seconds(work: Callable[[Any], object], items: list[Any], repeats: int) -> float:
    """For one item."""

    def run() -> None:
        for item in items:
            work(item)

    return min(timeit.repeat(run, number=1, repeat=repeats)) / len(items)


def report_single_rows(data: Path, repeats: int, only: list[str]) -> None:
    """`predict_proba` on one row at a time, against `query` with the same evidence. Each has an engine of its own."""
    kinds = ["dict", "pandas", "pandas, `category`", "polars", "Arrow"]
    print(f"\n| one row, µs | columns | `query` | {' | '.join(kinds)} |\n|---|" + "--:|" * (2 + len(kinds)))
    for name, target in case_targets(data, only).items():
        network = foresum.load(data / f"networks/{name}.bif.gz")
        frame = read_strings(data / f"workloads/{name}.cases.csv.gz")[:SINGLE_ROWS]
        arrow = pa.table(frame)
        tables: list[Any] = [frame, frame.astype("category"), pl.DataFrame(arrow), arrow]
        rows = [arrow.to_pylist(), *([table[row : row + 1] for row in range(len(frame))] for table in tables)]
        seconds = [least_seconds(partial(foresum.Engine(network, threads=1).query, [target]), rows[0], repeats)]
        for items in rows:
            score = partial(foresum.Engine(network, threads=1).predict_proba, target=target, errors="raise")
            seconds.append(least_seconds(score, items, repeats))
        print(f"| {name} | {frame.shape[1]} | {' | '.join(f'{each * 1e6:.1f}' for each in seconds)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, default=ROOT.parent / "shared", help="holds networks/ and workloads/ (../shared)")
    add("--build", type=Path, default=ROOT / "build/release", help="the CMake build folder (build/release)")
    add("--repeats", type=int, default=9, help="each time is the least of this many, taken in turns (9)")
    add("--copies", type=int, default=1, help="score each file of cases this many times over (1)")
    add("--network", action="append", default=[], help="score only this network's cases; may repeat")
    options = parser.parse_args()
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})  # Both sides run on the same core.
    report_queries(options.data, options.build, options.repeats)
    report_predictions(options.data, options.build, options.repeats, options.copies, options.network)
    report_single_rows(options.data, options.repeats, options.network)


if __name__ == "__main__":
    main()
