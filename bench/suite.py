"""Runs parts of the benchmark suite, and writes their tables and plots. scripts/bench sets up for it."""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from fitting import accuracy, beside_pyagrum
from fitting import growth as fitting_growth
from harness.command import BenchmarkError, Build
from harness.data import DataFolder
from harness.hardware import hardware
from harness.page import refresh_page
from harness.setup import Setup, usable_cores
from native import cost_model, roofline, tables
from peers.capped import Caps
from peers.report import report_peers
from peers.roster import PEERS
from peers.whole_tables import whole_tables
from ratios import growth, limits, threads, work
from releases import batches, cases, library, no_store
from store import curves, savings
from uai.competition import uai
from uai.hard import hard_mpe, hard_pr

ROOT = Path(__file__).resolve().parents[1]

_OWN_PARTS: dict[str, Callable[[Setup], None]] = {
    "hardware": hardware,
    "peers-row-axis": whole_tables,
    "work": work.work,
    "complete": work.complete,
    "slicing": work.slicing,
    "limits": limits.limits,
    "threads-batches": threads.threads_on_batches,
    "threads-query": threads.threads_on_one_query,
    "streaming": growth.streaming,
    "size": growth.size,
    "loading": growth.loading,
    "store-recurring": savings.recurring,
    "store-unseen": savings.unseen,
    "store-marginals": savings.marginals,
    "store-budgets": curves.budgets,
    "store-switch": curves.switch,
    "kernels": tables.kernels,
    "roofline": roofline.roofline,
    "cost-model": cost_model.cost_model,
    "throughput": tables.throughput,
    "marginals": tables.marginals,
    "projection": tables.projection,
    "uai": uai,
    "hard-mpe": hard_mpe,
    "hard-pr": hard_pr,
    "fit-accuracy": accuracy.accuracy,
    "fit-em": beside_pyagrum.em,
    "fit-search": beside_pyagrum.search,
    "fit-growth": fitting_growth.growth,
}
_RELEASE_PARTS: dict[str, Callable[[Setup], None]] = {
    "release-queries": library.single_queries,
    "release-recurring": batches.recurring,
    "release-diagnosis": batches.diagnosis,
    "release-real": batches.real,
    "release-tree-loop": library.tree_loop,
    "release-cases": cases.cases,
    "release-marginals": library.marginals,
    "release-stores": batches.stores,
    "release-no-store": no_store.no_store,
}
_PARTS = {
    "peers": "pyAgrum, pgmpy and NumPy beside foresum, on one thread.",
    "peers-all-threads": "The same on all threads.",
    **{name: part.__doc__ for name, part in _OWN_PARTS.items()},
}
_COMMANDS = {
    **_PARTS,
    "all": "Every part above; the default.",
    **{name: part.__doc__ for name, part in _RELEASE_PARTS.items()},
    "releases": "Every part that begins with release-. Most need --first.",
    "page": "Copy the results so far into the marked tables and the plots of docs/.",
}
_GROUPS = {"all": list(_PARTS), "releases": list(_RELEASE_PARTS)}


def _positive(text: str) -> float:
    if not 0 < float(text) < 1e6:
        raise argparse.ArgumentTypeError(f"{text} is not between 0 and 1e6")
    return float(text)


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/bench",
        description="Runs the named parts of the benchmark suite, in that order.",
        epilog="parts:\n" + "".join(f"  {name:19}{text}\n" for name, text in _COMMANDS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART")
    add("--data", type=Path, default=ROOT.parent / "shared", help="holds networks/ and workloads/ (../shared)")
    add("--build", type=Path, default=ROOT / "build/release", help="the CMake build folder (build/release)")
    add("--first", type=Path, help="the build folder of the first release, from scripts/first-release")
    add("--out", type=Path, default=ROOT / "build/results", help="for the tables and plots (build/results)")
    add("--network", action="append", default=[], help="only this network; may repeat")
    add("--workload", action="append", default=[], help="only uniform, diagnosis, predict, marginals, ...; may repeat")
    add("--peer", action="append", choices=PEERS, help="only this peer; may repeat")
    add("--repeats", type=int, default=3, help="runs behind each median of ours (3)")
    add("--turn-seconds", type=_positive, default=1, help="rivals take turns on a workload for this long (1)")
    add("--cell-seconds", type=_positive, default=10, help="a peer starts no query of a cell after this long (10)")
    add("--query-seconds", type=_positive, help="a peer's query is stopped after this long (a third of a cell's)")
    add("--peer-gib", type=_positive, default=4, help="a peer's memory, in GiB (4)")
    options = parser.parse_intermixed_args()
    if unknown := [part for part in options.parts if part not in _COMMANDS]:
        parser.error(f"no part '{unknown[0]}'; choose from {', '.join(_COMMANDS)}")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    if options.parts != ["page"] and not (options.data / "workloads").is_dir():
        parser.error(f"{options.data} has no workloads/; pass --data")
    data = DataFolder(options.data)
    if unknown := [
        name for name in options.network if not data.network(name).exists() and name not in data.real_logs()
    ]:
        parser.error(f"{options.data} has no network '{unknown[0]}'")
    return options


def _run(part: str, setup: Setup, options: argparse.Namespace) -> None:
    if own := (_OWN_PARTS | _RELEASE_PARTS).get(part):
        own(setup)
    elif part == "page":
        for page in sorted((ROOT / "docs").glob("*.md")):
            if missing := refresh_page(page, setup.out):
                print(f"{page.name} keeps what it had for {', '.join(missing)}: there are no new results")
    else:
        query_seconds = options.query_seconds or options.cell_seconds / 3
        caps = Caps(query_seconds, options.cell_seconds, int(options.peer_gib * 2**30))
        report_peers(setup, part, options.peer or PEERS, 1 if part == "peers" else usable_cores(), caps)


def main() -> int:
    options = _parse()
    options.out.mkdir(parents=True, exist_ok=True)
    status = 0
    with tempfile.TemporaryDirectory() as scratch:
        places = Build(options.build), DataFolder(options.data), options.out, Path(scratch)
        filters = tuple(options.network), tuple(options.workload)
        setup = Setup(*places, options.repeats, *filters, options.first and Build(options.first), options.turn_seconds)
        for part in (each for name in options.parts or ["all"] for each in _GROUPS.get(name, [name])):
            start = time.perf_counter()
            try:
                _run(part, setup, options)
            except (BenchmarkError, OSError) as error:
                print(f"{part}: {error}", file=sys.stderr)
                status = 1
            print(f"{part} took {time.perf_counter() - start:.0f} s", flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main())
