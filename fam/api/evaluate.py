"""`fam.evaluate` and `fam.price`: a plan valued by an oracle."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fam.errors import InputWarning
from fam.formats.output import Inputs, write_results
from fam.formats.plans import PlanLike, as_operations, files_of
from fam.instance import Instance
from fam.oracles.registry import OracleLike, make_oracle
from fam.results.evaluation import PlanFigures

if TYPE_CHECKING:
    import pandas as pd


class Evaluation(PlanFigures):
    """A plan, checked and valued. Figures are per period."""

    def write(self, folder: str | Path, *, workbook: bool = False) -> None:
        """Write the tables and summary.json; with `workbook`, results.xlsx too."""
        inputs = Inputs.of(self.instance)
        write_results(Path(folder), self.tables(), self.summary(), inputs, workbook, self._report())

    def _report(self) -> str | None:
        return None


def evaluate(
    instance: Instance, plan: PlanLike = None, *, oracle: OracleLike = "flow", **settings: Any
) -> Evaluation:
    """Value a plan: a file, a leg → fleet mapping or a table. By default, the current plan."""
    instance = instance.with_settings(**settings).given(files_of(plan))
    evaluation = Evaluation(instance, as_operations(instance, plan), make_oracle(oracle, instance))
    warn_if_infeasible(evaluation.violations)
    return evaluation


def price(
    instance: Instance, plan: PlanLike = None, *, oracle: OracleLike = "flow", **settings: Any
) -> pd.DataFrame:
    """The change in revenue and in cost if each leg alone moved to each fleet."""
    return evaluate(instance, plan, oracle=oracle, **settings).prices


def warn_if_infeasible(violations: tuple[str, ...]) -> None:
    if violations:
        more = f" fam check lists {len(violations) - 1} more." if len(violations) > 1 else ""
        warnings.warn(f"The plan can't be flown. {violations[0]}{more}", InputWarning, stacklevel=3)
