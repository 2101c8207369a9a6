"""Fitting a network to a table."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from foresum import _core
from foresum._arguments import as_texts, natural, reporter, warn
from foresum._errors import QueryError
from foresum._frame import Frame
from foresum._frames import frame_of, is_instance
from foresum._network import Network
from foresum._types import Name, Names, Path, Progress, Table, Unknown

Arcs: TypeAlias = Iterable[tuple[Name, Name]]
Structure: TypeAlias = Literal["tree", "naive", "tan", "search"] | Network | Arcs

Columns: TypeAlias = list[tuple[str, str, list[str]]]
"""The name, the kind and the declared states of each column."""


@dataclass(frozen=True)
class FitSummary:
    """How well a network fits. Rows count by their weights, and logarithms are natural.

    Attributes:
        rows: Those that were counted.
        log_likelihood: Of those.
        held_out_rows: Those that `holdout` set aside.
        held_out_log_likelihood: Of those.
        parameters: The free ones.
        bic: `log_likelihood` - `parameters` ln(`rows`) / 2.
        query_cost: The multiply-adds of a query that involves every variable.
        rounds: The log-likelihood before each round of EM.
        converged: False if `max_rounds` ended EM.
        left_out: Columns of ids, of free text or of nothing but gaps.
    """

    rows: float
    log_likelihood: float
    held_out_rows: float
    held_out_log_likelihood: float
    parameters: float
    bic: float
    query_cost: float
    rounds: list[float]
    converged: bool
    left_out: list[str]


class FittedNetwork(Network):
    """A network that comes from `fit`.

    Attributes:
        summary: How well it fits.
    """

    def __init__(self, network: Network, summary: FitSummary) -> None:
        super().__init__(network._core)
        self.summary = summary

    def __reduce__(self) -> tuple[Callable[..., "FittedNetwork"], Any]:
        return FittedNetwork, (Network(self._core), self.summary)


def fit(
    table: Table | Path,
    structure: Structure = "tree",
    *,
    target: Name = None,
    hidden_states: int | None = None,
    bins: int | None = None,
    open_ends: bool = False,
    missing: Literal["unobserved", "state"] = "unobserved",
    markers: Names = (),
    unknown: Unknown = "error",
    ignore: Names = (),
    keep: Names = (),
    categorical: Names = (),
    weight: Name = None,
    prior: float = 1,
    required: Arcs = (),
    forbidden: Arcs = (),
    max_parents: int = 4,
    max_cost: float = 1e7,
    max_rounds: int = 100,
    tolerance: float = 1e-4,
    warm_start: bool = False,
    holdout: float = 0,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = False,
    columns: Iterable[Name] | None = None,
) -> FittedNetwork:
    """Fits a network to a table. Numbers and timestamps are binned, so queries and cases give them raw.

    Args:
        table: A CSV file, any table that `Engine.predict_proba` takes, or a Dask DataFrame.
        structure: The Chow-Liu `"tree"`, `"naive"` Bayes, tree-augmented naive Bayes (`"tan"`), or a `"search"`
            by BIC. Or a list of (parent, child) arcs. Or a network, whose states, bins and arcs are kept; a variable
            of it that has no column is hidden.
        target: The class of `"naive"` and `"tan"`, or the root of the tree.
        hidden_states: Makes `target` a hidden variable with so many states.
        bins: The most states of a numeric column; by default it follows the number of rows.
        open_ends: Makes the outer bins unbounded, so that every number finds one.
        missing: An empty cell is `"unobserved"`, and EM fills it in; or it is the `"state"` called `null`.
        markers: Further cells that count as empty, such as -999.
        unknown: What a value means that the network in `structure` has no state for.
        ignore: Columns to leave out.
        keep: Columns to keep even if they look like ids or free text.
        categorical: Columns that get a state for each value.
        weight: A column that says how many times each row counts.
        prior: So many imagined rows, spread evenly over the cells of each table.
        required: Arcs that the network must have.
        forbidden: Arcs that it must not have.
        max_parents: For `"search"`.
        max_cost: For `"search"`: the multiply-adds of a query that involves every variable.
        max_rounds: Of EM. With 0, each table is counted from the rows that have all of its cells.
        tolerance: EM ends when a round adds less than this to the log-likelihood of a mean row.
        warm_start: EM starts from the tables of the network in `structure`.
        holdout: The share of the rows that is scored, and not counted.
        seed: For the held-out rows and for the start of EM.
        threads: By default, the cores that the process may use. The result does not depend on it.
        progress: True, or a function of the units done and their total. It starts afresh at each pass.
        columns: The names of a NumPy matrix's columns.
    """
    is_arcs = not isinstance(structure, str | Network)
    ignored, coded = as_texts(ignore), as_texts(categorical)
    options = {
        "structure": _structure_name(structure),
        "network": structure._core if isinstance(structure, Network) else None,
        "target": "" if target is None else str(target),
        "hidden_states": natural("hidden_states", hidden_states or 0, 31),
        "bins": natural("bins", bins or 0, 31),
        "open_ends": bool(open_ends),
        "missing": str(missing),
        "markers": as_texts(markers),
        "unknown": str(unknown),
        "ignore": ignored,
        "keep": as_texts(keep),
        "categorical": coded,
        "weight": "" if weight is None else str(weight),
        "prior": float(prior),
        "required": _arcs(required) + (_arcs(structure) if is_arcs else []),
        "forbidden": _arcs(forbidden),
        "max_parents": natural("max_parents", max_parents, 31),
        "max_cost": float(max_cost),
        "max_rounds": natural("max_rounds", max_rounds, 31),
        "tolerance": float(tolerance),
        "warm_start": bool(warm_start),
        "holdout": float(holdout),
        "seed": natural("seed", seed, 64),
        "threads": natural("threads", threads or 0, 31),
    }
    with reporter(progress, "fit") as report:
        if isinstance(table, str | os.PathLike):
            core, summary, warnings = _core.fit_file(table, options, report)
        elif is_instance(table, "dask.dataframe", "DataFrame"):
            from foresum._fit_dask import partitions_of

            core, summary, warnings = _core.fit_partitions(*partitions_of(table, ignored, coded), options, report)
        else:
            frame = frame_of(table, columns, [structure.variables] if isinstance(structure, Network) else [])
            rows = rows_of(frame, describe(frame, ignored, coded), ignored)
            core, summary, warnings = rows.fit(options, report)
    warn(warnings)
    return FittedNetwork(Network(core), FitSummary(*summary))


def describe(frame: Frame, ignored: list[str], categorical: list[str]) -> Columns:
    """What each column is, by its type. Of strings and other objects, the library tells by their cells."""
    columns = []
    for place, title in enumerate(map(str, frame.titles)):
        kind, states = "text", []
        if title not in ignored:
            column = _core.Column.of(frame.cells_to_fit(place))
            if (categories := frame.categories(place)) is not None:
                kind, states = "category", _core.words_of(categories)
            elif column.holds == "truth":
                kind, states = "category", [] if column.has_objects else ["False", "True"]
            elif column.holds in ("number", "timestamp") and not column.has_objects:
                # As text, codes beyond 2^53 stay apart.
                kind = "text" if title in categorical else column.holds
        columns.append((title, kind, states))
    return columns


def rows_of(frame: Frame, columns: Columns, ignored: list[str]) -> _core.Rows:
    """An ignored column may be of any type, since it is not read."""
    cells = [None if name in ignored else frame.cells_to_fit(place) for place, (name, _, _) in enumerate(columns)]
    return _core.Rows(columns, cells, frame.rows)


def _structure_name(structure: Structure) -> str:
    if isinstance(structure, str) and structure not in ("tree", "naive", "tan", "search"):
        raise QueryError(
            f"structure cannot be {structure!r}; choose among 'tree' 'naive' 'tan' 'search', "
            "or give a list of arcs or a network from foresum.load"
        )
    return structure if isinstance(structure, str) else "given"


def _arcs(arcs: Any) -> list[tuple[str, str]]:
    pairs = [as_texts(arc) for arc in arcs]
    if wrong := [pair for pair in pairs if len(pair) != 2]:
        raise QueryError(f"an arc is a pair of a parent and a child, not {wrong[0]}")
    return [(parent, child) for parent, child in pairs]
