"""The engine's calls for tables of cases."""

from collections.abc import Iterable
from typing import Any, TypedDict, Unpack, overload

import pandas as pd

from foresum import _cases, _core, _impute
from foresum._arguments import as_texts, natural, reporter, size_in_bytes
from foresum._network import Network
from foresum._results import MaterializeSummary
from foresum._types import Name, Names, OnError, Progress, Size, Table, Unknown


class _Options(TypedDict, total=False):
    errors: OnError
    missing: Names
    unknown: Unknown
    progress: Progress
    columns: Iterable[Name] | None


class Scoring:
    """A part of `Engine`."""

    _core: _core.Engine
    _network: Network

    @overload
    def predict_proba(self, cases: pd.DataFrame, target: Names, **options: Unpack[_Options]) -> pd.DataFrame: ...

    @overload
    def predict_proba(self, cases: Table, target: Names, **options: Unpack[_Options]) -> Any: ...

    def predict_proba(
        self,
        cases: Table,
        target: Names,
        *,
        errors: OnError = "warn",
        missing: Names = (),
        unknown: Unknown = "error",
        progress: Progress = False,
        columns: Iterable[Name] | None = None,
    ) -> Any:
        """The posterior of `target` in each row of `cases`, with a column for each state.

        `cases` is a DataFrame of pandas or polars, an Arrow table, a NumPy array, a dict of columns, a list
        of dicts, or one case as a dict of cells. The result is of the same kind, and has the same index.
        For a list of targets its columns are `VAR=state`, or in pandas a MultiIndex of variable and state.

        Cells name states or hold measured numbers; NaN, None and the markers in `missing` are unobserved.
        A target's own column counts as evidence too. `unknown` says what any other value means.
        A row with an unknown state or impossible evidence gets NaN and a warning, unless `errors`
        is `"raise"` or `"ignore"`.

        `columns` names those of a NumPy matrix. By default they are all variables in declared order,
        with or without the targets.
        """
        if type(cases) is dict and (posterior := self._one(cases, target, errors, missing, unknown, progress, columns)):
            return posterior
        scores = self._score(cases, target, missing, unknown, progress, columns)
        scores.failures.report(scores.frame, errors)
        return scores.probabilities(target)

    @overload
    def predict(self, cases: pd.DataFrame, target: str | int, **options: Unpack[_Options]) -> "pd.Series[Any]": ...

    @overload
    def predict(
        self, cases: pd.DataFrame, target: list[Any] | tuple[Any, ...], **options: Unpack[_Options]
    ) -> pd.DataFrame: ...

    @overload
    def predict(self, cases: Table, target: Names, **options: Unpack[_Options]) -> Any: ...

    def predict(
        self,
        cases: Table,
        target: Names,
        *,
        errors: OnError = "warn",
        missing: Names = (),
        unknown: Unknown = "error",
        progress: Progress = False,
        columns: Iterable[Name] | None = None,
    ) -> Any:
        """The likeliest state of `target` in each row, as one categorical column; see `predict_proba`.

        For a list of targets it is a table, with each target's own likeliest state.
        """
        if type(cases) is dict and (posterior := self._one(cases, target, errors, missing, unknown, progress, columns)):
            return list(posterior)[_core.likeliest_state(list(posterior.values()))]
        scores = self._score(cases, target, missing, unknown, progress, columns)
        scores.failures.report(scores.frame, errors)
        return scores.likeliest(target)

    def predict_table(
        self,
        cases: Table,
        target: Names,
        *,
        missing: Names = (),
        unknown: Unknown = "error",
        progress: Progress = False,
        columns: Iterable[Name] | None = None,
    ) -> Any:
        """The columns of `foresum predict`: `VAR=state` and `VAR` for each target, `log10_evidence` and `error`."""
        return self._score(cases, target, missing, unknown, progress, columns).table()

    def impute(
        self,
        cases: Table,
        *,
        jointly: bool = False,
        errors: OnError = "warn",
        missing: Names = (),
        unknown: Unknown = "error",
        progress: Progress = False,
        columns: Iterable[Name] | None = None,
    ) -> Any:
        """A copy of `cases` in which each gap has its likeliest state, given the rest of its row.

        A column of numbers or timestamps gets the middle of that state's interval. With `jointly`, the gaps of
        a row get their likeliest states together, which is slower but never makes an impossible row.
        A row that fails keeps its gaps. See `predict_proba` for the rest.
        """
        read = _cases.read(self._network, cases, (), columns, missing, unknown, needs_target=False)
        with reporter(progress, "impute") as report:
            states, failures = read.core.impute(self._core, bool(jointly), report)
        _cases.Failures(*failures).report(read.frame, errors, "keep their gaps")
        return _impute.filled(self._network, read, states)

    def materialize_cases(
        self,
        cases: Table,
        target: Names,
        *,
        count: int | None = None,
        bytes: Size | None = None,
        max_work: float = 1e11,
        missing: Names = (),
        unknown: Unknown = "error",
        progress: Progress = False,
        columns: Iterable[Name] | None = None,
    ) -> MaterializeSummary:
        """As `materialize`, for predicting `target` in tables with the columns and the gaps of `cases`.

        Rows with an unknown state are left out. See `predict_proba` for `missing`, `unknown` and `columns`.
        """
        read = _cases.read(self._network, cases, target, columns, missing, unknown)
        with reporter(progress, "materialize") as report:
            summary = read.core.materialize(
                self._core,
                read.target_ids,
                None if count is None else natural("count", count),
                None if bytes is None else size_in_bytes("bytes", bytes),
                max_work,
                report,
            )
        return MaterializeSummary(*summary)

    def _score(
        self,
        cases: Table,
        target: Names,
        missing: Names,
        unknown: Unknown,
        progress: Progress,
        columns: Iterable[Name] | None,
    ) -> _cases.Scores:
        return _cases.score(self._core, _cases.read(self._network, cases, target, columns, missing, unknown), progress)

    def _one(
        self,
        case: dict[Any, Any],
        target: Names,
        errors: OnError,
        missing: Names,
        unknown: Unknown,
        progress: Progress,
        columns: object,
    ) -> dict[str, float] | None:
        """The posterior of a plain single case, in one call of the extension module. None for anything else."""
        if type(target) is not str or progress or columns is not None or errors not in ("warn", "raise", "ignore"):
            return None
        markers = [] if type(missing) is tuple and not missing else as_texts(missing)
        return _core.score_case(self._core, self._network._axes, case, target, markers, unknown)
