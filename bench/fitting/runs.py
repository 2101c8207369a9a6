"""Runs `foresum fit`, and makes tables for it."""

import json
import random
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.command import execute, median_by, resident_bytes
from harness.setup import Setup


@dataclass(frozen=True)
class Fit:
    network: Path
    summary: dict[str, Any]
    resident_bytes: int

    @property
    def seconds(self) -> float:
        """From opening the table to the finished network."""
        return float(self.summary["seconds"])


def fit(setup: Setup, table: Path, *options: object) -> Fit:
    """The median run on one thread."""
    network, summary = setup.scratch / "fitted.bif.gz", setup.scratch / "fitted.json"

    def once() -> Fit:
        arguments = ("fit", table, "--out", network, "--json", "--threads", 1, *options)
        peak = resident_bytes(setup.build.foresum, *arguments, out=summary)
        return Fit(network, json.loads(summary.read_text(encoding="utf-8")), peak)

    return median_by((once() for _ in range(setup.repeats)), lambda run: run.seconds)


def sampled_table(setup: Setup, network: str, rows: int, gaps: float = 0) -> Path:
    """Rows drawn from a network, with this share of the cells empty."""
    whole = setup.scratch / f"{network}.{rows}.csv"
    execute(setup.build.foresum, "sample", setup.data.network(network), "--count", rows, "--out", whole)
    if gaps == 0:
        return whole
    draws = random.Random(0)
    header, *lines = whole.read_text(encoding="utf-8").splitlines()
    holed = (",".join("" if draws.random() < gaps else cell for cell in line.split(",")) for line in lines)
    return setup.write(f"{network}.{rows}.gaps.csv", (f"{line}\n" for line in (header, *holed)))
