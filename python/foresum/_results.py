"""What an engine returns."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from foresum._drawable import Drawable
from foresum._errors import QueryError
from foresum._network import Network
from foresum._types import Array, Name, Names


class Answer:
    """P(free, bound | given).

    Attributes:
        values: One axis for each free variable, with its states in declared order. The array is the
            engine's own result, not a copy.
        log10_evidence: log10 P(given), and 0 when nothing is given.
    """

    __slots__ = ("_axes", "log10_evidence", "values")  # The extension module fills them by name.

    def __init__(self, values: Array, log10_evidence: float, axes: Sequence[tuple[str, tuple[str, ...]]]) -> None:
        self.values = values
        self.log10_evidence = log10_evidence
        self._axes = axes

    @property
    def variables(self) -> tuple[str, ...]:
        """The free variables, one for each axis of `values`."""
        return tuple(name for name, _ in self._axes)

    @property
    def states(self) -> tuple[tuple[str, ...], ...]:
        """The states along each axis of `values`."""
        return tuple(states for _, states in self._axes)

    def to_pandas(self) -> "pd.Series[float]":
        """The values, sharing their memory, indexed by state; with several variables, by a MultiIndex."""
        index: pd.Index[Any] | None = None
        if len(self._axes) == 1:
            index = pd.Index(self.states[0], name=self.variables[0])
        elif self._axes:
            index = pd.MultiIndex.from_product(self.states, names=self.variables)
        return pd.Series(self.values.ravel(), index=index, name="probability", copy=False)

    def __float__(self) -> float:
        if self.values.size != 1:
            raise TypeError(f"this answer has {self.values.size} values, not one")
        return float(self.values.item())

    def __array__(self, dtype: npt.DTypeLike | None = None, copy: bool | None = None) -> npt.NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        table = self.to_pandas().to_string(max_rows=40) if self._axes else f"probability: {float(self):.6g}"
        return f"{table}\nlog10_evidence: {self.log10_evidence:.6g}"


class Marginals(Mapping[str, "pd.Series[float]"], Drawable):
    """Maps each variable to its posterior, a Series by state. Its picture has bars on the graph.

    Attributes:
        log10_evidence: log10 P(given).
    """

    def __init__(
        self, network: Network, posteriors: dict[int, Array], log10_evidence: float, observed: list[int]
    ) -> None:
        self.log10_evidence = log10_evidence
        self._network = network
        self._posteriors = posteriors
        self._observed = observed
        self._focus = list(posteriors) if len(posteriors) < len(network.variables) else []

    def __getitem__(self, variable: Name) -> "pd.Series[float]":
        try:
            index = self._network._id(variable)
        except QueryError as error:
            raise KeyError(str(error)) from None
        if index not in self._posteriors:
            raise KeyError(variable)
        return Answer(self._posteriors[index], self.log10_evidence, [self._network._axes[index]]).to_pandas()

    def __iter__(self) -> Iterator[str]:
        return iter(self._network._names(self._posteriors))

    def __len__(self) -> int:
        return len(self._posteriors)

    def to_pandas(self) -> "pd.Series[float]":
        """All posteriors in one Series, indexed by variable and state."""
        axes = [self._network._axes[index] for index in self._posteriors]
        labels = [(name, state) for name, states in axes for state in states]
        index = pd.MultiIndex.from_tuples(labels, names=["variable", "state"])
        return pd.Series(np.concatenate([np.empty(0), *self._posteriors.values()]), index=index, name="probability")

    def around(self, variables: Names) -> "Marginals":
        """The same posteriors, drawn around `variables` if the network is too large to show whole.

        By default the picture is around the variables asked for, or the observed ones if all were.
        """
        moved = copy.copy(self)
        moved._focus = self._network._ids(variables)
        return moved

    def to_dot(self) -> str:
        """The graph with bars, in Graphviz's DOT language."""
        count = len(self._network.variables)
        bars: list[list[float]] = [[] for _ in range(count)]
        for index, values in self._posteriors.items():
            bars[index] = values.tolist()
        return self._network._core.draw_posteriors(bars, self._observed, self._focus)

    def __repr__(self) -> str:
        return f"{self.to_pandas().to_string(max_rows=40)}\nlog10_evidence: {self.log10_evidence:.6g}"


@dataclass(frozen=True)
class Cost:
    """Work and memory, as planned or as spent."""

    multiply_adds: float
    peak_bytes: int


@dataclass(frozen=True, repr=False)
class Plan(Drawable):
    """How a query would be answered. It prints as a tree with each step's cost.

    `sliced` are the variables fixed in turn to stay within the memory limit, and `stored_factors`
    are the rows of `Store.to_pandas` that the plan uses.
    """

    cost: Cost
    sliced: tuple[str, ...]
    stored_factors: tuple[int, ...]
    _text: str
    _dot: str

    def to_dot(self) -> str:
        """The plan in Graphviz's DOT language, with stored factors and pruned tables marked."""
        return self._dot

    def __repr__(self) -> str:
        return self._text.rstrip()


@dataclass(frozen=True)
class Explanation:
    """The likeliest states, and log10 P(assignment, given)."""

    assignment: dict[str, str]
    log10_probability: float


@dataclass(frozen=True, eq=False)
class Information:
    """`ranking` has each variable's mutual information with the target in bits, the greatest first.

    None can pass `entropy_bits`, the entropy of the target's posterior.
    """

    ranking: "pd.Series[float]"
    entropy_bits: float
    log10_evidence: float


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The derivatives of `probability` by the entries of each table, shaped as `Network.table` is.

    `entries` lists the greatest in magnitude, as `variable`, `state`, `parents`, `value` and
    `derivative`. A noisy-MAX that is not held as a table is not in `derivatives`. Its entries are
    the effects of its parents, with one parent each, and its leak, with none.
    """

    probability: float
    log10_evidence: float
    derivatives: dict[str, Array] = field(repr=False)
    entries: pd.DataFrame = field(repr=False)


@dataclass(frozen=True)
class StreamSummary:
    """What `Engine.stream` did."""

    queries: int
    failed: int
    seconds: float
    cost: Cost


@dataclass(frozen=True)
class MaterializeSummary:
    """What `Engine.materialize` stored, and the workload's planned multiply-adds without and with it.

    `benefit` is the expected saving of method `tree` in cells a query, and else None. `dropped`
    factors were chosen but passed a limit. `expected_speedup` predicts how many times as fast a
    batch of such queries will be.
    """

    factors: int
    bytes: int
    select_seconds: float
    build_seconds: float
    build_multiply_adds: float
    multiply_adds_before: float
    multiply_adds_after: float
    benefit: float | None
    dropped: int
    expected_speedup: float = 1.0


@dataclass(frozen=True)
class RefreshSummary:
    """A store after new tables.

    Attributes:
        factors: How many it has now.
        bytes: Their size. Other bins or fewer zeros can take it past the budget that it was made for.
        recomputed: The others were kept as they were.
        dropped: Left out, since they do not suit the new arcs, or would pass a limit.
    """

    factors: int
    bytes: int
    recomputed: int
    dropped: int


@dataclass(frozen=True)
class AdaptSummary:
    """How often an adapting engine worked out a new selection, and how often it swapped one in."""

    reviews: int
    swaps: int
