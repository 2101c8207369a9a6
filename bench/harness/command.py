"""Runs the foresum command and reads its statistics."""

import json
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

Item = TypeVar("Item")


class BenchmarkError(Exception):
    """A measurement could not be made."""


@dataclass(frozen=True)
class Run:
    queries: int
    failed: int
    load_seconds: float
    query_seconds: float
    multiply_adds: float
    resident_bytes: int
    """The process's peak."""


def median_by(items: Iterable[Item], key: Callable[[Item], float]) -> Item:
    """The middle item itself, so that its figures all come from one measurement."""
    ordered = sorted(items, key=key)
    return ordered[len(ordered) // 2]


def median_run(runs: Iterable[Run]) -> Run:
    return median_by(runs, lambda run: run.query_seconds)


def execute(*command: object, out: Path | None = None, statuses: tuple[int, ...] = (0,)) -> None:
    """Runs a program to its end, with its standard output sent to `out` or dropped."""
    words = [str(word) for word in command]
    with open(out or "/dev/null", "wb") as sink:
        try:
            result = subprocess.run(words, stdout=sink, stderr=subprocess.PIPE, text=True, check=False)
        except OSError as error:
            raise BenchmarkError(f"cannot run {words[0]}: {error.strerror}") from error
    if result.returncode not in statuses:
        raise BenchmarkError(f"{' '.join(words)} ended with status {result.returncode}: {result.stderr[-500:]}")


def resident_bytes(*command: object, out: Path | None = None, statuses: tuple[int, ...] = (0,)) -> int:
    """As `execute`, and returns the program's peak."""
    with tempfile.NamedTemporaryFile("r", encoding="ascii") as peak:
        # GNU time, because a child's own peak starts from its parent's, and Python's is the larger.
        execute(
            "/usr/bin/time", "--quiet", "--format=%M", f"--output={peak.name}", *command, out=out, statuses=statuses
        )
        return 1024 * int(peak.read())


@dataclass(frozen=True)
class Build:
    """A CMake build folder with `foresum` and the target `benchmarks` built."""

    root: Path

    @property
    def foresum(self) -> Path:
        return self.root / "foresum"

    def benchmark(self, name: str) -> Path:
        return self.root / "bench" / f"bench_{name}"

    def run(self, *arguments: object, out: Path | None = None, may_fail: bool = False) -> Run:
        """Runs `foresum batch` or `foresum predict` in a new process, and so from a cold plan cache."""
        with tempfile.TemporaryDirectory() as folder:
            stats_file = Path(folder, "stats.json")
            statuses = (0, 1) if may_fail else (0,)
            resident = resident_bytes(self.foresum, *arguments, "--stats", stats_file, out=out, statuses=statuses)
            stats = json.loads(stats_file.read_text(encoding="utf-8"))
            fields = (stats[key] for key in ("queries", "failed", "load_seconds", "query_seconds", "multiply_adds"))
            queries, failed, load_seconds, query_seconds, multiply_adds = fields
        return Run(queries, failed, load_seconds, query_seconds, multiply_adds, resident)

    def batch(self, network: Path, workload: Path, *options: object, threads: int = 1, may_fail: bool = False) -> Run:
        """Answers a workload without printing."""
        return self.run("batch", network, workload, "--discard", "--threads", threads, *options, may_fail=may_fail)
