"""Generated networks, as lines of BIF."""

import random
from collections.abc import Iterator
from itertools import product


def _variable(name: str, states: int) -> str:
    listed = ", ".join(f"s{state}" for state in range(states))
    return f"variable {name} {{\n  type discrete [ {states} ] {{ {listed} }};\n}}\n"


def _row(dice: random.Random, states: int) -> str:
    weights = [0.1 + dice.random() for _ in range(states)]
    total = sum(weights)
    return ", ".join(f"{weight / total:.6f}" for weight in weights)


def tree(variables: int, children: int) -> Iterator[str]:
    """Variables v0, v1, ... of three states in breadth-first order. With one child each, it is a chain."""
    dice = random.Random(1)
    yield "network tree {\n}\n"
    yield from (_variable(f"v{number}", 3) for number in range(variables))
    yield f"probability ( v0 ) {{\n  table {_row(dice, 3)};\n}}\n"
    for number in range(1, variables):
        rows = "".join(f"  (s{state}) {_row(dice, 3)};\n" for state in range(3))
        yield f"probability ( v{number} | v{(number - 1) // children} ) {{\n{rows}}}\n"


def leaves(variables: int, children: int) -> list[str]:
    return [f"v{number}" for number in range((variables - 2) // children + 1, variables)]


def one_table(parents: int) -> Iterator[str]:
    """One child of `parents` roots, all of ten states: a table of 10 ** (parents + 1) cells."""
    dice = random.Random(1)
    names = [f"p{number}" for number in range(parents)]
    rows = [_row(dice, 10) for _ in range(1000)]
    yield "network table {\n}\n"
    yield from (_variable(name, 10) for name in (*names, "child"))
    yield from (f"probability ( {name} ) {{\n  table {_row(dice, 10)};\n}}\n" for name in names)
    yield f"probability ( child | {', '.join(names)} ) {{\n"
    for labels in product([f"s{state}" for state in range(10)], repeat=parents):
        yield f"  ({', '.join(labels)}) {dice.choice(rows)};\n"
    yield "}\n"


def tangle(variables: int, parents: int) -> Iterator[str]:
    """Binary variables v0, v1, ..., each with parents drawn from all before it."""
    dice = random.Random(1)
    yield "network tangle {\n}\n"
    yield from (_variable(f"v{number}", 2) for number in range(variables))
    yield f"probability ( v0 ) {{\n  table {_row(dice, 2)};\n}}\n"
    for number in range(1, variables):
        names = [f"v{parent}" for parent in dice.sample(range(number), min(number, parents))]
        rows = (f"  ({', '.join(labels)}) {_row(dice, 2)};\n" for labels in product(("s0", "s1"), repeat=len(names)))
        yield f"probability ( v{number} | {', '.join(names)} ) {{\n{''.join(rows)}}}\n"


def one_variable(states: int) -> Iterator[str]:
    """The variable x, spread evenly over the states 0, 1, ..."""
    yield "network wide {\n}\n"
    yield f"variable x {{\n  type discrete [ {states} ] {{ {', '.join(map(str, range(states)))} }};\n}}\n"
    yield f"probability ( x ) {{\n  table {', '.join([str(1 / states)] * states)};\n}}\n"
