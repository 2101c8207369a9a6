"""The competition's instances on which a plain elimination is hopeless: MPE beside toulbar2, and PR by family."""

import gzip
import json
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, median

from harness.command import BenchmarkError
from harness.setup import Setup
from harness.table import Cell, Table
from uai.competition import log10_weight

_MOST_SECONDS = 10
_LIMITS = f"Each run has one thread and {_MOST_SECONDS} s, and foresum has 4 GiB."

Seconds = float | None
"""The wall time of a right answer, or None where there was no answer."""


@dataclass(frozen=True)
class Instance:
    task: str
    family: str
    model: Path
    """Gzipped."""
    evidence: Sequence[Sequence[int]]
    """Pairs of variable and state."""
    log10: float
    tolerance: float

    def require(self, solver: str, log10: float) -> None:
        if not abs(log10 - self.log10) <= self.tolerance:
            raise BenchmarkError(f"{self.model.name} {self.task}: {solver} gives {log10}, not {self.log10}")

    def require_states(self, solver: str, words: Sequence[str]) -> None:
        states = [int(word) for word in words]
        if any(states[variable] != state for variable, state in self.evidence):
            raise BenchmarkError(f"{self.model.name} {self.task}: {solver} contradicts the evidence")
        self.require(solver, log10_weight(self.model, states))

    def unpack(self, setup: Setup) -> tuple[Path, Path]:
        """The plain files that both solvers read."""
        model = setup.scratch / "hard.uai"
        model.write_bytes(gzip.decompress(self.model.read_bytes()))
        numbers = [len(self.evidence), *(number for pair in self.evidence for number in pair)]
        return model, setup.write("hard.uai.evid", [" ".join(map(str, numbers)), "\n"])


def _instances(setup: Setup, task: str) -> list[Instance]:
    folder = setup.data.root / "hard"
    with gzip.open(folder / "expected.jsonl.gz", "rt", encoding="utf-8") as file:
        return [
            Instance(task, case["family"], folder / case["model"], case["evidence"], case["log10"], case["tolerance"])
            for case in map(json.loads, file)
            if case["task"] == task and case["family"] in (setup.workloads or (case["family"],))
        ]


def _timed(*command: object) -> tuple[float, str]:
    """The seconds and the output, which is empty if the program fails or runs out of time."""
    start = time.perf_counter()
    try:
        result = subprocess.run(list(map(str, command)), capture_output=True, timeout=_MOST_SECONDS, check=True)
    except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
        return _MOST_SECONDS, ""
    return time.perf_counter() - start, result.stdout.decode()


def _foresum(setup: Setup, instance: Instance, files: tuple[Path, Path]) -> Seconds:
    options = ("--task", instance.task, "--threads", 1, "--memory-limit", "4GiB")
    seconds, out = _timed(setup.build.foresum, "uai", *files, *options)
    if not out:
        return None
    if instance.task == "PR":
        instance.require("foresum", float(out.split()[1]))
    else:
        instance.require_states("foresum", out.split()[2:])
    return seconds


def _toulbar2(setup: Setup, instance: Instance, files: tuple[Path, Path]) -> Seconds:
    solution = setup.scratch / "hard.sol"
    seconds, out = _timed("toulbar2", *files, f"-w={solution}")
    if "\nOptimum:" not in out:
        return None
    instance.require_states("toulbar2", solution.read_text(encoding="ascii").split())
    return seconds


def _by_family(
    setup: Setup, task: str, *solvers: Callable[[Setup, Instance, tuple[Path, Path]], Seconds]
) -> dict[str, list[list[Seconds]]]:
    """For each family and then for all: each instance's median time under each solver. The solvers take turns."""
    families: dict[str, list[list[Seconds]]] = defaultdict(list)
    for instance in _instances(setup, task):
        files = instance.unpack(setup)
        runs: list[list[Seconds]] = [[] for _ in solvers]
        for _ in range(setup.repeats):
            for solver, own in zip(solvers, runs, strict=True):
                own.append(None if None in own else solver(setup, instance, files))
        times = [None if None in own else median(filter(None, own)) for own in runs]
        print(f"{instance.model.name} {task}: {times}", file=sys.stderr)
        families[instance.family].append(times)
    return {**dict(sorted(families.items())), "all": [times for family in families.values() for times in family]}


def compare_proofs(rows: Sequence[Sequence[Seconds]]) -> tuple[Cell, ...]:
    """From pairs of our time and theirs: the proofs of each, and then, where both have one, times and their ratios."""
    proofs = [sum(row[side] is not None for row in rows) for side in (0, 1)]
    both = [(ours, theirs) for ours, theirs in rows if ours is not None and theirs is not None]
    ratios = [theirs / ours for ours, theirs in both]
    if not both:
        return (*proofs, None, None, None, None)
    return (*proofs, *(sum(pair[side] for pair in both) for side in (0, 1)), geometric_mean(ratios), min(ratios))


def hard_mpe(setup: Setup) -> None:
    """MPE on the competition's hard instances, beside toulbar2. --workload names a family."""
    proofs, times = ("foresum proves", "toulbar2 proves"), ("foresum, s", "toulbar2, s")
    table = Table("hard-mpe", ("family", "instances", *proofs, *times, "times as fast", "at least"))
    table.note = (
        f"{_LIMITS} Times are of whole processes, over the instances that both prove; the ratio is a geometric mean."
    )
    for family, rows in _by_family(setup, "MPE", _foresum, _toulbar2).items():
        table.add(family, len(rows), *compare_proofs(rows))
    table.report(setup.out)


def hard_pr(setup: Setup) -> None:
    """PR on the competition's hard instances. --workload names a family."""
    table = Table("hard-pr", ("family", "instances", "solved", "median, s", "slowest, s"))
    table.note = f"{_LIMITS} Times are of whole processes, over the instances that are solved."
    for family, rows in _by_family(setup, "PR", _foresum).items():
        solved = [seconds for (seconds,) in rows if seconds is not None]
        table.add(family, len(rows), len(solved), median(solved) if solved else None, max(solved, default=None))
    table.report(setup.out)
