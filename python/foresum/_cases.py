"""Tables of cases: reading their cells as states, and scoring them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from foresum import _core
from foresum._arguments import as_texts, is_list, reporter, warn
from foresum._errors import Error, QueryError
from foresum._frame import Axis, Frame, Labels, Results, probability_columns
from foresum._frames import frame_of
from foresum._network import Network
from foresum._types import Array, Name, Names, OnError, Progress, Unknown


@dataclass
class Cases:
    """A frame whose cells have been read as states."""

    frame: Frame
    core: _core.CaseTable
    places: dict[int, int]  # For each variable that has a column, its place among the frame's.
    target_ids: list[int]
    targets: list[Axis]


@dataclass
class Failures:
    """The rows that could not be read or answered."""

    errors: list[Error]
    places: npt.NDArray[np.int64]  # For each row, its place in `errors`, or -1.

    def report(self, frame: Frame, errors: OnError, outcome: str = "have NaN") -> None:
        """Raises the first failed row's error, or warns of it, as `errors` asks."""
        if errors not in ("warn", "raise", "ignore"):
            raise QueryError(f"errors cannot be {errors!r}; choose among 'warn' 'raise' 'ignore'")
        if errors == "ignore" or not self.errors:
            return
        failed = np.flatnonzero(self.places >= 0)
        error = self.errors[self.places[failed[0]]]
        message = f"row {frame.row_name(failed[0])}: {error}"
        if errors == "raise":
            raise type(error)(message)
        warn([f"{failed.size} of {frame.rows} rows failed and {outcome}; the first is {message}"], depth=2)


@dataclass
class Scores:
    """The posteriors of a table of cases. A failed row has NaN."""

    frame: Frame
    targets: list[Axis]
    posteriors: list[Array]
    log10_evidence: Array
    failures: Failures

    def probabilities(self, target: Names) -> Any:
        return self.frame.probabilities(self.targets, self.posteriors, is_list(target))

    def likeliest(self, target: Names) -> Any:
        if not is_list(target):
            return self.frame.column(self.targets[0][0], self._likeliest(0))
        return self.frame.likeliest([(name, self._likeliest(place)) for place, (name, _) in enumerate(self.targets)])

    def table(self) -> Any:
        """In the columns of `foresum predict`."""
        columns: Results = []
        for place, target in enumerate(self.targets):
            columns += probability_columns([target], [self.posteriors[place]], True)
            columns.append((target[0], self._likeliest(place)))
        messages = Labels(self.failures.places, [str(error) for error in self.failures.errors], are_states=False)
        return self.frame.table([*columns, ("log10_evidence", self.log10_evidence), ("error", messages)])

    def _likeliest(self, place: int) -> Labels:
        states = self.targets[place][1]
        codes = _core.likeliest_states(self.posteriors[place], len(states))
        return Labels(np.where(self.failures.places < 0, codes, -1) if self.failures.errors else codes, states)


def read(
    network: Network,
    table: object,
    names: Names,
    columns: Iterable[Name] | None,
    missing: Names,
    unknown: Unknown,
    *,
    needs_target: bool = True,
) -> Cases:
    ids = network._ids(names)
    if needs_target and not ids:
        raise QueryError("name at least one target")
    frame = frame_of(table, columns, _usual_titles(network, ids))
    places = _variable_columns(network, frame.titles, ids)
    cells = [frame.cells(place) for place in places.values()]
    core = _core.CaseTable(network._core, list(places), cells, frame.rows, as_texts(missing), unknown)
    return Cases(frame, core, places, ids, [network._axes[index] for index in ids])


def score(engine: _core.Engine, cases: Cases, progress: Progress) -> Scores:
    with reporter(progress, "predict") as report:
        flat, log10_evidence, (errors, places) = cases.core.score(engine, cases.target_ids, report)
    rows = cases.frame.rows
    posteriors = [values.reshape(rows, len(states)) for values, (_, states) in zip(flat, cases.targets, strict=True)]
    if errors:
        for values in (*posteriors, log10_evidence):
            values[places >= 0] = np.nan
    return Scores(cases.frame, cases.targets, posteriors, log10_evidence, Failures(errors, places))


def _usual_titles(network: Network, targets: list[int]) -> Iterator[tuple[str, ...]]:
    yield network.variables
    yield tuple(name for index, name in enumerate(network.variables) if index not in targets)


def _variable_columns(network: Network, titles: list[Any], targets: list[int]) -> dict[int, int]:
    places: dict[int, int] = {}
    ignored = []
    for place, variable in enumerate(_core.find_columns(network._core, titles)):
        if variable < 0:
            ignored.append(titles[place])
        elif places.setdefault(variable, place) != place:
            raise QueryError(f"two columns stand for the variable '{network.variables[variable]}'")
    if ignored:
        labels = ", ".join(repr(label) for label in ignored[:10]) + (", ..." if len(ignored) > 10 else "")
        if not places:
            try:
                network._id(ignored[0])
            except QueryError as error:
                raise QueryError(f"none of the columns {labels} is a variable of the network; {error}") from None
        warn([f"columns that are no variable are ignored: {labels}"], depth=3)
    for target in targets:
        if target in places:
            name = network.variables[target]
            warn([f"the target '{name}' is also a column; where its cell is filled, it counts as observed"], depth=3)
    return places


def samples(network: Network, states: npt.NDArray[np.uint32]) -> pd.DataFrame:
    """One categorical column for each row of `states`."""
    columns = zip(network._axes, states, strict=True)
    return pd.DataFrame({name: pd.Categorical.from_codes(codes, pd.Index(labels)) for (name, labels), codes in columns})
