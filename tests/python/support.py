"""Networks to test on, and an oracle that shares no code with foresum."""

import itertools
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import numpy.typing as npt

import foresum

ROOT = Path(__file__).resolve().parents[2]
ESPRESSO = ROOT / "examples/espresso.bif"
COMMAND = Path(sys.executable).with_name("foresum")

Array = npt.NDArray[np.float64]


def joint(network: foresum.Network, given: Mapping[str, str] | None = None) -> Array:
    """P(all variables, given), with one axis for each variable."""
    axis = {name: place for place, name in enumerate(network.variables)}
    operands: list[object] = []
    for name in network.variables:
        operands += [network.table(name), [axis[other] for other in (*network.parents(name), name)]]
    for name, state in (given or {}).items():
        operands += [np.array([label == state for label in network.states(name)], dtype=float), [axis[name]]]
    product: Array = np.einsum(*operands, list(axis.values()))  # type: ignore[call-overload]
    return product


def posterior(network: foresum.Network, free: Sequence[str], given: Mapping[str, str] | None = None) -> Array:
    table = joint(network, given)
    first = np.moveaxis(table, [network.variables.index(name) for name in free], range(len(free)))
    kept: Array = first.sum(axis=tuple(range(len(free), table.ndim))) / table.sum()
    return kept


def grid(side: int, states: int = 2) -> foresum.Network:
    """Each variable `xR_C` depends on the one above it and the one to its left. Its cost is exponential in `side`."""
    random = np.random.default_rng(side)
    builder = foresum.NetworkBuilder("grid")
    for row, column in itertools.product(range(side), repeat=2):
        parents = [f"x{r}_{c}" for r, c in ((row - 1, column), (row, column - 1)) if r >= 0 and c >= 0]
        builder.add_variable(f"x{row}_{column}", range(states))
        builder.set_table(f"x{row}_{column}", parents, random.dirichlet(np.ones(states), (states,) * len(parents)))
    return builder.build()


def sensor(states: list[str]) -> foresum.Engine:
    """P(coin = heads) is 0.1 under the first of `states`, 0.2 under the second, and so on."""
    builder = foresum.NetworkBuilder()
    builder.add_variable("seen", states)
    builder.add_variable("coin", ["heads", "tails"])
    heads = np.arange(1, len(states) + 1) / 10
    builder.set_table("seen", [], np.full(len(states), 1 / len(states)))
    builder.set_table("coin", ["seen"], np.column_stack([heads, 1 - heads]))
    return foresum.Engine(builder.build())
