"""Airline fleet assignment with network revenue: which aircraft type flies each leg."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fam.errors import (
    FamError,
    InfeasibleError,
    InputError,
    InputNote,
    InputWarning,
    SolverError,
    TimeLimitError,
)

if TYPE_CHECKING:
    from fam.api.calibrate import Calibration, calibrate
    from fam.api.check import check
    from fam.api.diff import Difference, diff, read_results
    from fam.api.evaluate import Evaluation, evaluate, price
    from fam.api.importing import import_schedule, import_ssim
    from fam.api.instance import Instance, from_tables, read
    from fam.api.simulate import Simulation, simulate
    from fam.api.solve import Solution, solve
    from fam.generator.generate import generate
    from fam.oracles.protocol import Oracle, Valuation
    from fam.oracles.registry import make_oracle
    from fam.results.stored import Results
    from fam.store.ssim import export_ssim
    from fam.studies.batch.ranking import Ranking
    from fam.studies.batch.run import batch
    from fam.studies.compare import Comparison, compare

__all__ = [
    "Calibration",
    "Comparison",
    "Difference",
    "Evaluation",
    "FamError",
    "InfeasibleError",
    "InputError",
    "InputNote",
    "InputWarning",
    "Instance",
    "Oracle",
    "Ranking",
    "Results",
    "Simulation",
    "Solution",
    "SolverError",
    "TimeLimitError",
    "Valuation",
    "batch",
    "calibrate",
    "check",
    "compare",
    "diff",
    "evaluate",
    "export_ssim",
    "from_tables",
    "generate",
    "import_schedule",
    "import_ssim",
    "make_oracle",
    "price",
    "read",
    "read_results",
    "simulate",
    "solve",
]

# Imported on first use: Pyomo, numba and pandas would make `fam --help` take seconds.
_HOMES = {
    "Calibration": "api.calibrate",
    "calibrate": "api.calibrate",
    "check": "api.check",
    "import_schedule": "api.importing",
    "import_ssim": "api.importing",
    "export_ssim": "store.ssim",
    "read": "api.instance",
    "from_tables": "api.instance",
    "Difference": "api.diff",
    "diff": "api.diff",
    "read_results": "api.diff",
    "Results": "results.stored",
    "generate": "generator.generate",
    "Instance": "api.instance",
    "solve": "api.solve",
    "Oracle": "oracles.protocol",
    "Valuation": "oracles.protocol",
    "make_oracle": "oracles.registry",
    "Evaluation": "api.evaluate",
    "evaluate": "api.evaluate",
    "price": "api.evaluate",
    "Solution": "api.solve",
    "Simulation": "api.simulate",
    "simulate": "api.simulate",
    "Comparison": "studies.compare",
    "Ranking": "studies.batch.ranking",
    "batch": "studies.batch.run",
    "compare": "studies.compare",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fam' has no attribute {name!r}")
    return getattr(import_module(f"fam.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
