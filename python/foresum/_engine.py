"""The engine."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy.typing as npt
import pandas as pd

from foresum import _cases, _core
from foresum._arguments import natural, reporter, size_in_bytes, split_order, warn
from foresum._errors import Error
from foresum._network import Network
from foresum._prepared import PreparedQuery
from foresum._results import (
    AdaptSummary,
    Answer,
    Cost,
    Explanation,
    Information,
    Marginals,
    MaterializeSummary,
    Plan,
    RefreshSummary,
    Sensitivity,
    StreamSummary,
)
from foresum._scoring import Scoring
from foresum._store import Store
from foresum._types import (
    Findings,
    Interventions,
    Name,
    Names,
    Order,
    Path,
    Progress,
    Query,
    Rows,
    Size,
    Unknown,
)
from foresum._workloads import read_workload


class Engine(Scoring):
    """Answers questions about one network, from any number of threads at once.

    The GIL is released during work, and Ctrl-C interrupts it. An engine works after `fork`, and
    pickles with its network, options and store.

    Args:
        network: The network to ask about.
        threads: By default, the cores that the process may use.
        memory_limit: For all running queries together; by default half of what the process may use.
        max_work: A query planned at more multiply-adds is refused.
        timeout: Seconds for each query.
        method: `"auto"` plans each query afresh; `"tree"` uses one fixed elimination tree.
        order: That tree's elimination order: a heuristic's name, or all the variables.
        store: Materialized factors, or their file. A store brings its own method and order.
    """

    def __init__(
        self,
        network: Network,
        *,
        threads: int | None = None,
        memory_limit: Size | None = None,
        max_work: float = 1e12,
        timeout: float | None = None,
        method: Literal["auto", "tree"] = "auto",
        order: Order = "best",
        store: Store | Path | None = None,
    ) -> None:
        if not isinstance(network, Network):
            raise TypeError(
                f"expected a foresum.Network, not {type(network).__name__}; use load, from_pgmpy or from_pyagrum"
            )
        heuristic, listed = split_order(order)
        # As asked for, not as filled in, so that a copy on another machine takes that machine's cores and memory.
        self._options: dict[str, Any] = {
            "threads": threads,
            "memory_limit": memory_limit,
            "max_work": max_work,
            "timeout": timeout,
            "method": method,
            "order": listed or heuristic,
        }
        self._network = network
        cores, memory = natural("threads", threads or 0, 31), size_in_bytes("memory_limit", memory_limit or 0)
        self._core = _core.Engine(network._core, cores, memory, max_work, timeout or 0, method, heuristic, listed)
        if store is not None:
            self.use_store(store)

    @property
    def network(self) -> Network:
        """The network as it stands now."""
        return self._network

    @property
    def threads(self) -> int:
        """The number of threads in force."""
        return self._core.threads

    @property
    def memory_limit(self) -> int:
        """The memory limit in force, in bytes."""
        return self._core.memory_limit

    @property
    def spent(self) -> Cost:
        """The multiply-adds of all that has run so far, and the most memory that it held at one time."""
        return Cost(*self._core.spent())

    def query(
        self,
        free: Query = (),
        given: Findings = None,
        *,
        bound: Findings = None,
        do: Interventions = None,
        unknown: Unknown = "error",
    ) -> Answer:
        """P(free, bound | do, given).

        `free` lists the variables, or is a whole query: text such as `"P(lung | smoke=yes)"`, or a
        dict in the form of a JSON query. `given` and `bound` map a variable to a state or a
        measured number, a list of those, a range such as `{">=": 3, "<": 10}`, or `{state: likelihood}`;
        None and NaN are unobserved. They may also be text.

        A value outside a variable's states is an error, unless `unknown` makes it `"impossible"`, as
        SQL has it, or `"unobserved"`, as a classifier has it.
        """
        return self._core.query(self._network._axes, free, given, bound, do, unknown)

    def prepare(
        self,
        free: Query = (),
        given: Findings = None,
        *,
        bound: Findings = None,
        do: Interventions = None,
        unknown: Unknown = "error",
    ) -> PreparedQuery:
        """Plans queries like this one, to be asked again and again with other evidence.

        `unknown` is as for `query`, and holds for all later values too.
        """
        first = self._ask(free, given, do, bound, unknown)
        # A finding keeps its place even if its first value is unknown.
        example = self._ask(free, given, do, bound, "impossible") if unknown == "unobserved" else first
        return PreparedQuery(self._network, _core.PreparedQuery(self._core, example, first, unknown))

    def batch(
        self, queries: Iterable[Query], *, progress: Progress = False, unknown: Unknown = "error"
    ) -> list[Answer | Error]:
        """Answers queries in parallel. A query that fails has its exception in its place."""
        if isinstance(queries, str | os.PathLike | dict):
            raise TypeError("batch takes a list of queries; use query for one, and stream or read_workload for a file")
        with reporter(progress, "batch") as report:
            return self._core.batch(self._network._axes, list(queries), unknown, report)

    def stream(
        self,
        workload: Path,
        out: Path | None = None,
        *,
        dry_run: bool = False,
        progress: Progress = False,
        unknown: Unknown = "error",
    ) -> StreamSummary:
        """Answers a workload file in bounded memory, as `foresum batch` does.

        `out` gets one JSON line for each query; without it the answers are dropped. `dry_run` plans
        and counts only.
        """
        with reporter(progress, "stream") as report:
            queries, failed, seconds, cost, warnings = self._core.stream(workload, out, dry_run, unknown, report)
        warn(warnings)
        return StreamSummary(queries, failed, seconds, Cost(*cost))

    def cost(
        self,
        free: Query = (),
        given: Findings = None,
        *,
        bound: Findings = None,
        do: Interventions = None,
        unknown: Unknown = "error",
    ) -> Cost:
        """What `query` would take, without running it."""
        return Cost(*self._core.cost(self._ask(free, given, do, bound, unknown=unknown)))

    def explain(
        self,
        free: Query = (),
        given: Findings = None,
        *,
        bound: Findings = None,
        do: Interventions = None,
        max_steps: int | None = 24,
        unknown: Unknown = "error",
    ) -> Plan:
        """The plan of a query. It shows the `max_steps` dearest steps and folds the rest; None shows all."""
        query = self._ask(free, given, do, bound, unknown=unknown)
        cost, sliced, stored, text, dot = self._core.explain(query, natural("max_steps", max_steps or 0))
        return Plan(Cost(*cost), self._network._names(sliced), tuple(stored), text, dot)

    def split(self, query: Query, parts: int) -> tuple[str, ...]:
        """Variables to fix so that a query falls into about `parts` cheaper ones; see `foresum.dask.query`."""
        return self._network._names(self._core.split(self._ask(query, None, None), natural("parts", parts)))

    def marginals(
        self, variables: Names = None, given: Findings = None, *, do: Interventions = None, unknown: Unknown = "error"
    ) -> Marginals:
        """The posterior of each of `variables`, by default of all. They share their work."""
        query = self._ask(self._listed(variables), given, do, unknown=unknown)
        posteriors, log10_evidence = self._core.marginals(query, variables is None)
        ids = range(len(posteriors)) if variables is None else query.free
        return Marginals(self._network, dict(zip(ids, posteriors, strict=True)), log10_evidence, query.observed)

    def mpe(self, given: Findings = None, *, do: Interventions = None, unknown: Unknown = "error") -> Explanation:
        """The likeliest states of all variables together, the observed ones included."""
        pairs, log10_probability = self._core.maximize(self._ask((), given, do, unknown=unknown), True)
        return Explanation(self._network._assignment(pairs), log10_probability)

    def map(
        self, variables: Names, given: Findings = None, *, do: Interventions = None, unknown: Unknown = "error"
    ) -> Explanation:
        """Marginal MAP: the likeliest states of `variables` together, with all others summed out."""
        pairs, log10_probability = self._core.maximize(
            self._ask(self._listed(variables), given, do, unknown=unknown), False
        )
        return Explanation(self._network._assignment(pairs), log10_probability)

    def sample(
        self,
        count: int,
        given: Findings = None,
        *,
        do: Interventions = None,
        seed: int = 0,
        progress: Progress = False,
        unknown: Unknown = "error",
    ) -> pd.DataFrame:
        """Independent samples from the exact posterior, with a categorical column for each variable."""
        query = self._ask((), given, do, unknown=unknown)
        with reporter(progress, "sample") as report:
            states = self._core.sample(query, natural("count", count, 32), natural("seed", seed, 64), report)
        return _cases.samples(self._network, states)

    def rank_by_information(
        self, target: Name, given: Findings = None, *, do: Interventions = None, unknown: Unknown = "error"
    ) -> Information:
        """What to observe next: the unobserved variables by their mutual information with `target`."""
        ranking, entropy_bits, log10_evidence = self._core.rank_by_information(
            self._ask([target], given, do, unknown=unknown)
        )
        index = pd.Index(self._network._names(variable for variable, _ in ranking), name="variable")
        bits = pd.Series([bits for _, bits in ranking], index=index, name="bits", dtype=float)
        return Information(bits, entropy_bits, log10_evidence)

    def sensitivity(
        self,
        event: Findings,
        given: Findings = None,
        *,
        do: Interventions = None,
        entries: int = 20,
        unknown: Unknown = "error",
    ) -> Sensitivity:
        """How P(event | given) responds to each table entry, while the rest of its row varies in proportion."""
        network = self._network
        query = self._ask((), given, do, event, unknown=unknown)
        probability, log10_evidence, flat, greatest = self._core.sensitivity(query, natural("entries", entries))
        derivatives = {
            name: values.reshape(network._table_shape(name))
            for name, values in zip(network.variables, flat, strict=True)
            if values.size
        }
        rows = [
            (network.variables[child], network._axes[child][1][state], network._assignment(parents), value, derivative)
            for child, state, parents, value, derivative in greatest
        ]
        table = pd.DataFrame(rows, columns=["variable", "state", "parents", "value", "derivative"])
        return Sensitivity(probability, log10_evidence, derivatives, table)

    def log10_partition(self, given: Findings = None, *, do: Interventions = None, unknown: Unknown = "error") -> float:
        """log10 of the product of all tables, summed over all that agrees with `given`; `-inf` if nothing does."""
        return self._core.log10_partition(self._ask((), given, do, unknown=unknown))

    def solve_uai(self, task: Literal["PR", "MAR", "MPE", "MAP", "MMAP"], evidence: Path = "", query: Path = "") -> str:
        """A task of the UAI competition, from its evidence and query files, in its result format. MAP is MPE."""
        return self._core.solve_uai(task, evidence, query)

    def materialize(
        self,
        queries: Iterable[Query] | Path,
        *,
        count: int | None = None,
        bytes: Size | None = None,
        selector: Literal["dp", "greedy"] = "dp",
        epsilon: float = 0.01,
        lattice: int = 0,
        tune_order: bool = False,
        max_work: float = 1e11,
        progress: Progress = False,
        unknown: Unknown = "error",
    ) -> MaterializeSummary:
        """Computes the factors that save most on `queries`, and makes them the engine's store.

        Args:
            queries: A list of queries, or a workload file.
            count: At most this many factors. Give this or `bytes`.
            bytes: At most this size.
            selector: The exact dynamic program, or lazy greedy.
            epsilon: The share of the best benefit that `"dp"` may give up under `bytes`.
            lattice: For `tree`: at most this many sub-networks, each with a tree of its own.
            tune_order: For `tree`: move often-named variables toward the root.
            max_work: The most multiply-adds for building the factors.
            progress: True, or a function of the units done and their total.
            unknown: What a value outside a variable's states means; see `query`.
        """
        if isinstance(queries, str | os.PathLike):
            queries = read_workload(self._network, queries, unknown=unknown)
        with reporter(progress, "materialize") as report:
            summary = self._core.materialize(
                list(queries),
                unknown,
                None if count is None else natural("count", count),
                None if bytes is None else size_in_bytes("bytes", bytes),
                selector,
                epsilon,
                natural("lattice", lattice),
                tune_order,
                max_work,
                report,
            )
        return MaterializeSummary(*summary)

    @property
    def store(self) -> Store:
        """The store that the engine answers with now. It has no factors until it is given some."""
        return Store(self._core.store())

    def use_store(self, store: Store | Path) -> None:
        """Answers with a store, or a store's file. Raises `StoreError` if it was made for another network."""
        self._core.use_store(_loaded(store)._core)

    def replace_table(self, variable: Name, values: npt.ArrayLike, *, rows: Rows = "strict") -> int:
        """Gives a variable another table, and recomputes the stored factors that hold it; returns how many."""
        return self.replace_tables({variable: values}, rows=rows).recomputed

    def replace_tables(self, tables: Network | Mapping[Any, npt.ArrayLike], *, rows: Rows = "strict") -> RefreshSummary:
        """Replaces many tables, and the stored factors that hold them, in one step: a query sees all or none.

        `tables` maps variables to values, or is a refitted network. That may have other arcs, but no other
        variables, states or bins; for those, see `refresh_store`.
        """
        if isinstance(tables, Network):
            summary = self._core.replace_network(tables._core)
        else:
            listed = [(name, self._network._table_values(name, values)) for name, values in tables.items()]
            summary = self._core.replace_tables(listed, rows)
        self._network = Network(self._core.network())
        return RefreshSummary(*summary)

    def refresh_store(
        self, store: Store | Path, *, max_work: float = 1e11, progress: Progress = False
    ) -> RefreshSummary:
        """As `use_store`, for a store made before the network was refitted: computes its factors afresh.

        It needs no workload. Bins and arcs may have changed, but other variables raise `StoreError`.
        """
        with reporter(progress, "refresh") as report:
            return RefreshSummary(*self._core.refresh_store(_loaded(store)._core, max_work, report))

    def start_adapting(self, bytes: Size, *, half_life: float = 2000, max_work: float = 1e10) -> None:
        """Follows the workload: builds a store of at most `bytes` in the background whenever that pays.

        A query counts half as much once `half_life` more have come.
        """
        self._core.start_adapting(size_in_bytes("bytes", bytes), half_life, max_work)

    def stop_adapting(self, *, finish: bool = False) -> AdaptSummary:
        """Stops adapting and keeps the store. `finish` first waits for a review of the latest queries."""
        return AdaptSummary(*self._core.stop_adapting(finish))

    def __repr__(self) -> str:
        return f"<foresum.Engine on {self._network.name!r}: {self.threads} threads>"

    def __getstate__(self) -> dict[str, Any]:
        return {"network": self._network, "store": self.store, **self._options}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Engine.__init__(self, **state)

    def _ask(
        self, free: object, given: Findings, do: Interventions, bound: Findings = None, unknown: Unknown = "error"
    ) -> _core.Query:
        return self._network._core.query(free, given, bound, do, unknown)

    def _listed(self, variables: Names) -> tuple[str, ...]:
        """Names, so that text or a dict in their place is never read as a whole query."""
        if isinstance(variables, dict):
            raise TypeError("expected variables, not a dict; pass evidence as given=...")
        return self._network._names(self._network._ids(variables))


def _loaded(store: Store | Path) -> Store:
    return store if isinstance(store, Store) else Store.load(store)
