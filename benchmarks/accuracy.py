"""The revenue models against the simulator, and the simulator's own speed."""

from functools import partial

import numpy as np

import fam
from benchmarks.harness import Bench, header, row
from fam.arrays import Floats, Plan

# On the week, these demand factors give loads from 60% to 85%.
_CASES = ("week5152", (0.76, 0.9, 1.1, 1.2)), ("day815", ()), ("day232", ())
_ERRORS = "signed_error", "one_leg_error", "connecting_error", "revenue_error"
_SAMPLES = 2000


def errors(bench: Bench) -> None:
    names = "Signed", "One-leg", "Connecting", "Revenue", "Deviation", "Time"
    header("Instance", "Load", "Oracle", *names)
    for name, factors in _CASES:
        instance, plan = bench.planned(name)
        measure = partial(fam.compare, instance, plan, samples=_SAMPLES, choose_plans=False)
        tables = (
            measure(oracles=["flow", "refined"], demand_factors=factors),
            measure(oracles=["leg", "mix"]),
        )
        for line in (line for table in tables for line in table.accuracy.to_dict("records")):
            signed = (f"{line[key]:+.2%}" for key in _ERRORS)
            rest = f"{line['average_deviation']:.2%}", f"{line['seconds'] * 1e3:,.0f} ms"
            row(instance.name, f"{line['load_factor']:.0%}", line["oracle"], *signed, *rest)


def plans(bench: Bench) -> None:
    header("Instance", "Oracle", "Promised", "Simulated", "From the best", "Ended")
    for folder in (bench.generated("regional"), bench.folder("day232"), bench.folder("day815")):
        run = bench.run("compare", folder, "--oracles", "flow,refined,leg,mix", "--time-limit", 15)
        for plan in run.summary["plans"]:
            profits = f"{plan['promised_profit']:,.0f}", f"{plan['profit']:,.0f}"
            loss = f"{plan['difference']:,.0f} ± {plan['difference_margin']:,.0f}"
            row(folder.name, plan["oracle"], *profits, loss, plan["status"])


class _OwnPrices:
    """`refined`, with each price from a full solve of its own."""

    def __init__(self, instance: fam.Instance):
        self.value, self._choices = (
            fam.make_oracle("refined", instance).value,
            instance.cost.shape[1],
        )

    def price(self, plan: Plan) -> Floats:
        prices, legs = np.zeros((len(plan), self._choices)), np.arange(len(plan))
        for leg, fleet in np.ndindex(len(plan), self._choices - 1):
            prices[leg, fleet] = self.value(np.where(legs == leg, fleet, plan)).revenue
        return prices - self.value(plan).revenue


def refined_prices(bench: Bench) -> None:
    """What `refined` loses by searching on the prices of `flow`, in the same iterations."""
    header("Instance", "Profit on the prices of `flow`", "On its own", "Difference")
    for folder in (bench.generated("regional"), bench.folder("day232")):
        instance = fam.read(folder)
        borrowed, own = (
            fam.solve(instance, oracle=oracle, iterations=4).profit
            for oracle in ("refined", _OwnPrices)
        )
        row(folder.name, f"{borrowed:,.0f}", f"{own:,.0f}", f"{own - borrowed:+,.0f}")


def simulator(bench: Bench) -> None:
    header("Samples", "Seconds", "Revenue")
    bench.run("simulate", bench.generated("tiny"))
    run = bench.run("simulate", bench.folder("week5152"), "--samples", 5000)
    revenue = f"{run.summary['revenue']:,.0f} ± {run.summary['revenue_margin']:,.0f}"
    row("5,000", f"{run.seconds:.0f}", revenue)
