"""`fam.stress`: value a plan and another under assumptions that differ from the instance's."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from fam.api.arguments import instance_for
from fam.arguments import check_types, whole, whole_or_none
from fam.demand.recapture import NO_RATES, lacks_recapture
from fam.errors import InputError
from fam.ingest.plans import PlanLike, as_operations, files_of
from fam.instance import Instance
from fam.instance.censored import looks_like_sales
from fam.notebooks import facts_html
from fam.oracles.registry import make_oracle
from fam.results.evaluation import PlanFigures
from fam.results.origin import cost_in_own_model
from fam.results.remarks import free_repositioning
from fam.rules.booked_seats import assumptions_about_bookings
from fam.rules.positions import count_repositioned
from fam.store.provenance import provenance
from fam.store.results import Inputs, write_results
from fam.studies.stress.by_flow_model import FlowTests
from fam.studies.stress.by_simulator import default_samples, simulated_rows
from fam.studies.stress.verdict import condition, verdict
from fam.warning_log import recording_warnings, warn, without_input_warnings

_OTHER_COSTS = (
    "The plan was made by a model of your own, and is tested here at the instance's costs. If the "
    "model has other costs, every gain here is off by the same amount."
)


@dataclass(frozen=True, eq=False, repr=False)
class Stress:
    """The result of `fam.stress`. Profits and gains are for one period of the schedule.

    Attributes:
        instance: The instance, with the settings of this run.
    """

    FILES: ClassVar = ("stress.csv",)

    instance: Instance
    table: pd.DataFrame
    """Both plans' profits and the gain, with a row for each assumption and value."""
    gain: float
    """The plan's profit minus that of the other plan, under the instance's own assumptions."""
    worst_gain: float
    """The smallest gain in the table."""
    break_even_recapture: float | None
    """The factor on the recapture rates at which the gain is 0, or None if it keeps its sign."""
    verdict: str
    """One sentence on whether the gain holds, and where it stops holding."""
    _conditions: list[str]
    _facts: dict[str, Any]

    def __repr__(self) -> str:
        gains = f"gain {self.gain:,.0f}, at worst {self.worst_gain:,.0f}"
        return f"<Stress test on {self.instance.name!r}: {gains}>"

    def _repr_html_(self) -> str:
        facts = {"verdict": self.verdict, "gain": self.gain, "worst gain": self.worst_gain}
        return facts_html(f"Stress test on {self.instance.name}", facts)

    def summary(self) -> dict[str, Any]:
        """Return what summary.json holds."""
        rows = self.table.to_dict("records")
        return {
            "gain": self.gain,
            "worst_gain": self.worst_gain,
            "break_even_recapture": self.break_even_recapture,
            "verdict": self.verdict,
            "tests": [r | {"condition": c} for r, c in zip(rows, self._conditions, strict=True)],
            **self._facts,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the table, by the name of its file."""
        return {"stress": self.table}

    def write(self, folder: str | Path, *, workbook: bool = False) -> None:
        """Write stress.csv, summary.json and report.html.

        Args:
            folder: Where to write.
            workbook: Whether to write results.xlsx too.
        """
        from fam.report.stress import stress_page

        summary, inputs = self.summary(), Inputs.of(self.instance)
        page = stress_page(summary, self.instance.settings.what_if_in_words)
        write_results(Path(folder), self.tables(), summary, inputs, workbook, page)


@recording_warnings()
def stress(
    instance: Instance | str | Path,
    plan: PlanLike,
    against: PlanLike = None,
    *,
    samples: int | None = None,
    seed: int = 0,
    progress: Callable[[str], object] | None = None,
    **settings: Any,
) -> Stress:
    """Test whether a plan's gain over another holds if the instance's assumptions are wrong.

    Args:
        instance: An instance from `fam.read`, or its path.
        plan: The plan to test.
        against: The plan to compare it with; by default, the current plan.
        samples: The number of samples for each test that uses the simulator. By default it is
            1,000, or as few as 100 on a large network.
        seed: Fixes the simulator's draws, which both plans share.
        progress: Called with a line of text as each kind of test starts.
        settings: Values that override those in instance.toml.

    Returns:
        A `Stress` object.

    Raises:
        InputError: If there is no demand, or no plan to compare with.
    """
    seed, samples = whole("seed", seed), whole_or_none("samples", samples, least=4)
    check_types("function", progress=progress)
    instance = instance_for(stress, instance, settings)
    instance.require_aircraft()
    instance = instance.given((*files_of(plan), *files_of(against)))
    instance.require_demand()
    if not instance.itineraries.demand.any():
        raise InputError("There is no demand, so the plans' profits rest on no assumption to test.")
    if against is None and instance.current_plan is None:
        raise InputError("There is no current plan to compare with. Give another with --against.")
    oracle = make_oracle("flow", instance)
    new, other = (
        PlanFigures(instance, as_operations(instance, p), oracle) for p in (plan, against)
    )
    other_name = "the current plan" if against is None else "the other plan"
    cautions = _cautions(instance, {"the plan": new, other_name: other})
    if against is None:
        moved = {"repositioned": count_repositioned(instance, new.operations)}
        cautions += filter(None, [free_repositioning(moved)])
    cautions += [_OTHER_COSTS] if cost_in_own_model(plan) is not None else []
    for caution in cautions:
        warn(caution)

    samples, report = samples or default_samples(instance), progress or (lambda line: None)
    with without_input_warnings():
        flow = FlowTests(new, other, report)
        rows = [*flow.rows(), *simulated_rows(new, other, samples, seed, report)]
        rows += flow.estimate_rows()
        break_even = flow.break_even_recapture()
    table = pd.DataFrame(rows)
    facts = {"cautions": cautions, **provenance(instance, "flow", seed, samples=samples)}
    return Stress(
        instance,
        table,
        rows[0].gain,
        min(row.gain for row in rows),
        break_even,
        verdict(rows, break_even, other_name, instance.period_name),
        list(map(condition, rows)),
        facts,
    )


def _cautions(instance: Instance, plans: dict[str, PlanFigures]) -> list[str]:
    """Return the warnings about the plans and the instance, which the report repeats."""
    cautions = [
        f"{name.capitalize()} can't be flown. {plan.violations[0]}"
        for name, plan in plans.items()
        if plan.violations
    ]
    cautions += filter(None, [looks_like_sales(instance, instance.current_plan)])
    cautions += assumptions_about_bookings(instance)
    return cautions + ([NO_RATES] if lacks_recapture(instance) else [])
