"""Exact inference on discrete Bayesian networks.

`load`, `fit`, `NetworkBuilder`, `from_pgmpy` and `from_pyagrum` make a `Network`; an `Engine` answers
questions about it. `foresum.dask` spreads an engine's work over a cluster, and `foresum.sklearn` has estimators.
"""

from foresum import _core
from foresum._builder import NetworkBuilder
from foresum._converters import from_pgmpy, from_pyagrum
from foresum._engine import Engine
from foresum._errors import (
    CancelledError,
    Error,
    ImpossibleEvidenceError,
    InputError,
    LimitError,
    OutputError,
    QueryError,
    StoreError,
)
from foresum._fit import FitSummary, FittedNetwork, fit
from foresum._network import Network, TreeSize, load, parse
from foresum._prepared import Answers, PreparedQuery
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
from foresum._store import Store
from foresum._workloads import generate_workload, read_workload

__version__: str = _core.version()

__all__ = [
    "AdaptSummary",
    "Answer",
    "Answers",
    "CancelledError",
    "Cost",
    "Engine",
    "Error",
    "Explanation",
    "FitSummary",
    "FittedNetwork",
    "ImpossibleEvidenceError",
    "Information",
    "InputError",
    "LimitError",
    "Marginals",
    "MaterializeSummary",
    "Network",
    "NetworkBuilder",
    "OutputError",
    "Plan",
    "PreparedQuery",
    "QueryError",
    "RefreshSummary",
    "Sensitivity",
    "Store",
    "StoreError",
    "StreamSummary",
    "TreeSize",
    "fit",
    "from_pgmpy",
    "from_pyagrum",
    "generate_workload",
    "instruction_set",
    "load",
    "parse",
    "read_workload",
]


def instruction_set() -> str:
    """The kernel set in use: `scalar`, `sse2`, `avx2` or `avx512`. `FORESUM_ISA` caps it."""
    return _core.instruction_set()


# Tracebacks and pickles then use the public names, which outlast the private modules.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
