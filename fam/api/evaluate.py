"""`fam.evaluate` and `fam.price`: value a plan with a revenue model."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

from fam.api.arguments import instance_for
from fam.errors import InputWarning
from fam.ingest.plans import PlanLike, as_operations, files_of
from fam.instance import Instance
from fam.lazy import pd
from fam.oracles.registry import OracleLike, oracle_for
from fam.results.evaluation import PlanFigures
from fam.store.provenance import provenance
from fam.store.results import Inputs, write_results


class Evaluation(PlanFigures):
    """A plan, checked and valued. Figures are per period."""

    def write(self, folder: str | Path, *, workbook: bool = False) -> None:
        """Write the tables and summary.json; with `workbook`, results.xlsx too."""
        inputs = Inputs.of(self.instance)
        write_results(Path(folder), self.tables(), self.summary(), inputs, workbook, self._report())

    def _report(self) -> str | None:
        """Return the HTML report, for the kinds of result that have one."""
        return None


def evaluate(
    instance: Instance | str | Path,
    plan: PlanLike = None,
    *,
    oracle: OracleLike = "flow",
    **settings: Any,
) -> Evaluation:
    """Value a plan: a file, a leg → fleet mapping or a table. By default, the current plan."""
    instance = instance_for(evaluate, instance, settings).given(files_of(plan))
    flown, model = as_operations(instance, plan), oracle_for(oracle, instance, settings)
    evaluation = Evaluation(instance, flown, model, provenance(instance, oracle))
    warn_if_infeasible(evaluation.violations)
    return evaluation


def price(
    instance: Instance | str | Path,
    plan: PlanLike = None,
    *,
    oracle: OracleLike = "flow",
    **settings: Any,
) -> pd.DataFrame:
    """Return the change in revenue and in cost if each leg alone moved to each fleet."""
    return evaluate(instance, plan, oracle=oracle, **settings).prices


def warn_if_infeasible(violations: tuple[str, ...]) -> None:
    """Warn the caller of a public function that the plan breaks these rules, if any."""
    if violations:
        more = f" fam check lists {len(violations) - 1} more." if len(violations) > 1 else ""
        warnings.warn(f"The plan can't be flown. {violations[0]}{more}", InputWarning, stacklevel=3)
