"""The revenue models against the simulator, and the simulator's own speed."""

from functools import partial

import fam
from benchmarks.harness import Bench, header, row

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
        run = bench.run("compare", folder, "--oracles", "flow,refined,leg,mix", "--time-limit", 40)
        for plan in run.summary["plans"]:
            profits = f"{plan['promised_profit']:,.0f}", f"{plan['profit']:,.0f}"
            loss = f"{plan['difference']:,.0f} ± {plan['difference_margin']:,.0f}"
            row(folder.name, plan["oracle"], *profits, loss, plan["status"])


def simulator(bench: Bench) -> None:
    header("Samples", "Seconds", "Revenue")
    bench.run("simulate", bench.generated("tiny"))
    run = bench.run("simulate", bench.folder("week5152"), "--samples", 5000)
    revenue = f"{run.summary['revenue']:,.0f} ± {run.summary['revenue_margin']:,.0f}"
    row("5,000", f"{run.seconds:.0f}", revenue)
