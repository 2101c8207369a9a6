"""The forms that arguments take."""

import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
import numpy.typing as npt

Array: TypeAlias = npt.NDArray[np.float64]
Path: TypeAlias = str | os.PathLike[str]

Name: TypeAlias = Hashable
"""A variable or a state. A value that is not a string stands for its `str`, never for a position."""

Names: TypeAlias = Name | Iterable[Name]

Findings: TypeAlias = Mapping[Any, Any] | str | None
"""For each variable a value, a list of them, `{">=": 3}` or `{state: likelihood}`; or text such as `"a=x, b<=4"`."""

Interventions: TypeAlias = Mapping[Any, Any] | None

Query: TypeAlias = str | dict[str, Any] | Iterable[Name]
"""Text such as `"P(a | b=x)"`, a dict in the form of a JSON query, or the free variables."""

Table: TypeAlias = object
"""A DataFrame of pandas or polars, an Arrow table, a NumPy array, a dict of columns or of cells, or a list of dicts."""

Size: TypeAlias = int | str
"""Bytes, as a number or as text such as `"64MiB"`."""

Rows: TypeAlias = Literal["strict", "normalize", "keep"]
Heuristic: TypeAlias = Literal["best", "mn", "mw", "mf", "wmf"]
Order: TypeAlias = Heuristic | Iterable[Name]
Unknown: TypeAlias = Literal["error", "impossible", "unobserved"]
OnError: TypeAlias = Literal["warn", "raise", "ignore"]

Progress: TypeAlias = bool | Callable[[int, int], object]
"""True for a line on standard error, or a function of the units done and their total (0 if unknown)."""
