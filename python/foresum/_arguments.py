"""Checks and conversions of arguments that several calls share."""

import math
import operator
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext

import numpy as np
import numpy.typing as npt

from foresum import _core
from foresum._errors import InputError, QueryError
from foresum._types import Array, Name, Names, Order, Progress, Size


def natural(option: str, value: int, bits: int = 63) -> int:
    """`value`, once it is known to be a whole number that the library can hold."""
    if not 0 <= operator.index(value) < 1 << bits:
        raise QueryError(f"{option} must be between 0 and {(1 << bits) - 1}, not {value}")
    return operator.index(value)


def size_in_bytes(option: str, size: Size) -> int:
    return _core.parse_size(size) if isinstance(size, str) else natural(option, size)


def is_list(names: Names) -> bool:
    return not isinstance(names, str) and isinstance(names, Iterable)


def as_texts(names: Names) -> list[str]:
    """One name or marker, or any number of them."""
    return [str(name) for name in (names if isinstance(names, Iterable) and is_list(names) else [names])]


def split_order(order: Order) -> tuple[str, list[Name]]:
    """The heuristic, and the given order that overrides it if it is not empty."""
    return (order, []) if isinstance(order, str) else ("best", list(order))


def table_values(what: str, values: npt.ArrayLike, shape: Sequence[int]) -> Array:
    """`values` as flat doubles. They must have `shape`, or be flat, or be a matrix of rows."""
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} is not an array of numbers: {error}") from None
    allowed = [tuple(shape), (math.prod(shape),), (math.prod(shape[:-1]), *shape[-1:])]
    if array.shape not in allowed:
        raise InputError(f"{what} has shape {array.shape}, but its variables in order give {tuple(shape)}")
    return array.ravel()


def warn(messages: Iterable[str], depth: int = 1) -> None:
    """Warns at the user's line, which is `depth` calls above the caller."""
    for message in messages:
        warnings.warn(message, stacklevel=depth + 2)


def reporter(progress: Progress, title: str) -> AbstractContextManager[Callable[[int, int], object] | None]:
    """Gives the function that takes the progress of one call, if any."""
    if callable(progress):
        return nullcontext(progress)
    return _bar(title) if progress else nullcontext()


@contextmanager
def _bar(title: str) -> Iterator[Callable[[int, int], object]]:
    try:
        yield lambda done, total: _show(title, done, total)
    finally:
        print(file=sys.stderr)


def _show(title: str, done: int, total: int) -> None:
    state = f"[{'#' * (30 * done // total):<30}] {done / total:4.0%}" if total else f"{done:,}"
    print(f"\r{title} {state}", end="", file=sys.stderr, flush=True)
