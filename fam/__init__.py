"""Airline fleet assignment with network revenue: which aircraft type flies each leg."""

from importlib import import_module
from typing import TYPE_CHECKING

from fam.registration import register_solver
from fam.store.version import __version__ as __version__

register_solver()

# Type checkers and editors read the imports. At run time, each name is imported on first use,
# because Pyomo, numba and pandas would make `fam --help` take seconds.
if TYPE_CHECKING:
    from fam.api.accept import accept as accept
    from fam.api.build_model import build_model as build_model
    from fam.api.build_model import export_model as export_model
    from fam.api.calibrate import Calibration as Calibration
    from fam.api.calibrate import calibrate as calibrate
    from fam.api.check import check as check
    from fam.api.diff import Difference as Difference
    from fam.api.diff import diff as diff
    from fam.api.diff import read_results as read_results
    from fam.api.evaluate import Evaluation as Evaluation
    from fam.api.evaluate import evaluate as evaluate
    from fam.api.evaluate import price as price
    from fam.api.importing import import_schedule as import_schedule
    from fam.api.importing import import_ssim as import_ssim
    from fam.api.instance import Instance as Instance
    from fam.api.instance import from_tables as from_tables
    from fam.api.instance import read as read
    from fam.api.repricer import Repricer as Repricer
    from fam.api.simulate import Simulation as Simulation
    from fam.api.simulate import simulate as simulate
    from fam.api.solution import Solution as Solution
    from fam.api.solve import solve as solve
    from fam.api.solve_model import solve_model as solve_model
    from fam.errors import FamError as FamError
    from fam.errors import InfeasibleError as InfeasibleError
    from fam.errors import InputError as InputError
    from fam.errors import InputNote as InputNote
    from fam.errors import InputWarning as InputWarning
    from fam.errors import SolverError as SolverError
    from fam.errors import TimeLimitError as TimeLimitError
    from fam.generator.generate import generate as generate
    from fam.oracles.protocol import Oracle as Oracle
    from fam.oracles.protocol import Valuation as Valuation
    from fam.oracles.registry import make_oracle as make_oracle
    from fam.results.stored import Results as Results
    from fam.store.ssim import export_ssim as export_ssim
    from fam.studies.batch.ranking import Ranking as Ranking
    from fam.studies.batch.run import batch as batch
    from fam.studies.compare import Comparison as Comparison
    from fam.studies.compare import compare as compare
    from fam.studies.stress.run import Stress as Stress
    from fam.studies.stress.run import stress as stress
else:
    _NAMES_BY_MODULE = {
        "api.accept": ["accept"],
        "api.build_model": ["build_model", "export_model"],
        "api.calibrate": ["Calibration", "calibrate"],
        "api.check": ["check"],
        "api.diff": ["Difference", "diff", "read_results"],
        "api.evaluate": ["Evaluation", "evaluate", "price"],
        "api.importing": ["import_schedule", "import_ssim"],
        "api.instance": ["Instance", "from_tables", "read"],
        "api.repricer": ["Repricer"],
        "api.simulate": ["Simulation", "simulate"],
        "api.solution": ["Solution"],
        "api.solve": ["solve"],
        "api.solve_model": ["solve_model"],
        "errors": [
            "FamError",
            "InfeasibleError",
            "InputError",
            "InputNote",
            "InputWarning",
            "SolverError",
            "TimeLimitError",
        ],
        "generator.generate": ["generate"],
        "oracles.protocol": ["Oracle", "Valuation"],
        "oracles.registry": ["make_oracle"],
        "results.stored": ["Results"],
        "store.ssim": ["export_ssim"],
        "studies.batch.ranking": ["Ranking"],
        "studies.batch.run": ["batch"],
        "studies.compare": ["Comparison", "compare"],
        "studies.stress.run": ["Stress", "stress"],
    }
    __all__ = sorted(name for names in _NAMES_BY_MODULE.values() for name in names)

    def __getattr__(name):
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                return getattr(import_module(f"fam.{module}"), name)
        raise AttributeError(f"module 'fam' has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__"]
