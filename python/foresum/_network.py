"""Networks, and their files."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy.typing as npt
import pandas as pd

from foresum import _core
from foresum._arguments import table_values, warn
from foresum._drawable import Drawable
from foresum._errors import in_python_words
from foresum._types import Array, Heuristic, Name, Names, Path, Rows


@dataclass(frozen=True)
class TreeSize:
    """The size of the elimination tree that one order gives."""

    height: int
    width: int
    mean_factor_cells: float
    max_factor_cells: float
    multiply_adds: float


class Network(Drawable):
    """A discrete Bayesian network or Markov model. Immutable; it pickles with every bit of its tables.

    It comes from `load`, `parse`, `fit`, `NetworkBuilder`, `from_pgmpy` or `from_pyagrum`.
    """

    def __init__(self, core: _core.Network) -> None:
        if not isinstance(core, _core.Network):
            raise TypeError("a Network comes from foresum.load, foresum.NetworkBuilder or a converter")
        self._core = core
        described = core.variables()
        self._axes = [(name, tuple(states)) for name, states, _ in described]
        self._parents = [parents for _, _, parents in described]

    @property
    def name(self) -> str:
        """The name that its file or its builder gave it."""
        return self._core.name

    @property
    def is_directed(self) -> bool:
        """Whether each variable has a table given its parents. False for a Markov model."""
        return self._core.is_directed

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The variables' names, in declared order."""
        return tuple(name for name, _ in self._axes)

    def states(self, variable: Name) -> tuple[str, ...]:
        """The names of a variable's states, in declared order."""
        return self._axes[self._id(variable)][1]

    def edges(self, variable: Name) -> tuple[float, ...]:
        """The edges of the intervals that a variable's states stand for, in the states' order. Empty if none were given."""
        return tuple(self._core.edges(variable))

    def parents(self, variable: Name) -> tuple[str, ...]:
        """A variable's parents, in the order of its table's axes."""
        return self._names(self._parents[self._id(variable)])

    def table(self, variable: Name) -> Array:
        """A copy of P(variable | parents): one axis for each parent, then one for the variable."""
        return self._core.table(variable).reshape(self._table_shape(variable))

    def with_table(self, variable: Name, values: npt.ArrayLike, *, rows: Rows = "strict") -> "Network":
        """A copy with other numbers in one table, laid out as `table` returns it."""
        return Network(self._core.with_table(variable, self._table_values(variable, values), rows))

    def save(self, path: Path) -> None:
        """Writes the format that the extension names: `.bif`, `.xmlbif`, `.net`, `.xdsl` or `.uai`, with or without `.gz`."""
        warn(map(in_python_words, self._core.save(path)))

    def elimination_order(self, heuristic: Heuristic = "best") -> tuple[str, ...]:
        """All variables, the first to be eliminated first."""
        return self._names(self._core.elimination_order(heuristic))

    def measure_order(self, order: Iterable[Name]) -> TreeSize:
        """The size of the elimination tree of `order`, which lists every variable once."""
        return TreeSize(*self._core.measure_order(order))

    def compare_orders(self) -> pd.DataFrame:
        """One row for each heuristic: the fields of `TreeSize`, and whether it is the `best`."""
        rows = [{**asdict(TreeSize(*size)), "best": best} for size, best in self._core.compare_orders()]
        return pd.DataFrame(rows, index=pd.Index(["mn", "mw", "mf", "wmf"], name="order"))

    def to_dot(self) -> str:
        """The graph in Graphviz's DOT language."""
        return self._core.draw()

    def __repr__(self) -> str:
        return f"<foresum.Network {self.name!r}: {len(self._axes)} variables>"

    def __reduce__(self) -> tuple[Callable[[bytes], "Network"], tuple[bytes]]:
        return Network._from_bytes, (self._core.to_bytes(),)

    @staticmethod
    def _from_bytes(data: bytes) -> "Network":
        return Network(_core.Network.from_bytes(data))

    def _id(self, variable: Name) -> int:
        return self._core.find([variable])[0]

    def _ids(self, variables: Names) -> list[int]:
        return [] if variables is None else self._core.find(variables)

    def _names(self, ids: Iterable[int]) -> tuple[str, ...]:
        return tuple(self._axes[index][0] for index in ids)

    def _assignment(self, pairs: Iterable[tuple[int, int]]) -> dict[str, str]:
        return {self._axes[variable][0]: self._axes[variable][1][state] for variable, state in pairs}

    def _table_shape(self, variable: Name) -> list[int]:
        child = self._id(variable)
        return [len(self._axes[axis][1]) for axis in (*self._parents[child], child)]

    def _table_values(self, variable: Name, values: npt.ArrayLike) -> Array:
        return table_values(f"the table of '{variable}'", values, self._table_shape(variable))


def load(path: Path, *, rows: Rows | None = None) -> Network:
    """Reads a network from BIF, XMLBIF, Hugin NET, GeNIe XDSL, DSC, Netica DNE or UAI, plain or gzipped.

    `rows` says what to do with a table row that does not sum to 1: `"strict"` divides one within
    0.01 by its sum and refuses any other, `"normalize"` divides all, and `"keep"` takes the tables
    as plain potentials. By default the format's own rule holds. What had to be assumed, such as a
    uniform table for a missing one, comes as a warning.
    """
    core = _core.Network.load(path, rows)
    warn(core.warnings)
    return Network(core)


def parse(contents: str | bytes, *, rows: Rows | None = None) -> Network:
    """As `load`, from the contents of a file."""
    core = _core.Network.parse(contents.encode() if isinstance(contents, str) else contents, rows)
    warn(core.warnings)
    return Network(core)
