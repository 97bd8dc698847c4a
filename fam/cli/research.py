"""The commands `fam simulate` and `fam compare`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import fam
from fam.cli import options as opt
from fam.cli.compiling import announce_compilation
from fam.cli.summaries import show_summary
from fam.cli.terminal import counting, note, print_json, print_records, say, working
from fam.store.atomic import prepare_folder

Samples = Annotated[int, Option(metavar="N", min=4, help="Draws of demand, in pairs.")]
Factors = Annotated[str, Option(metavar="X,Y,...", help="Measure errors at these factors too.")]

_DEMAND_SWEEP = "0.8,0.9,1.1,1.2,1.3,1.4"
_RECAPTURE_SWEEP = "0,0.4,0.8,1.2"
# The label and format of each column that is printed.
_ACCURACY_COLUMNS = {
    "oracle": ("Oracle", ""),
    "demand_factor": ("Demand", "g"),
    "recapture_factor": ("Recapture", "g"),
    "load_factor": ("Load factor", ".1%"),
    "signed_error": ("Passengers", "+.2%"),
    "one_leg_error": ("One-leg", "+.2%"),
    "connecting_error": ("Connecting", "+.2%"),
    "average_deviation": ("Absolute, by itinerary", ".2%"),
    "revenue_error": ("Revenue", "+.2%"),
    "seconds": ("Seconds", ".3f"),
}
_PLAN_COLUMNS = {
    "oracle": ("Oracle", ""),
    "promised_profit": ("Promised", ",.0f"),
    "profit": ("Simulated", ",.0f"),
    "profit_margin": ("±", ",.0f"),
    "difference": ("From the best", "+,.0f"),
    "difference_margin": ("±", ",.0f"),
}


def simulate(
    instance: opt.InstancePath,
    plan: opt.PlanFile = None,
    samples: Samples = 1000,
    seed: opt.Seed = 0,
    periods: Annotated[
        int, Option(metavar="N", min=0, help="With --out, write bookings and loads of N periods.")
    ] = 0,
    out: opt.Out = None,
    workbook: opt.Workbook = False,
    as_json: opt.Json = False,
    **settings: Any,
) -> None:
    """Value a plan by simulating its bookings, with 95% confidence intervals."""
    announce_compilation()
    data = fam.read(instance, **settings).guarding(plan)
    if periods and not out:
        raise fam.InputError("--periods writes bookings and loads, so it needs --out.")
    if settings.get("dated") and not periods:
        raise fam.InputError("--dated is for the sales of some periods, so it needs --periods.")
    if out:
        prepare_folder(out, (), ())
    with counting("Simulating", samples * len(data.outlooks)) as advance:
        simulation = fam.simulate(
            data, plan, samples=samples, seed=seed, periods=periods, progress=advance
        )
    if out:
        simulation.write(out, workbook=workbook)
    show_summary(data, simulation.summary(), as_json, out)


def compare(
    instance: Annotated[
        list[Path], Argument(help="Folders of tables, or workbooks.", show_default=False)
    ],
    oracles: Annotated[
        str, Option(metavar="A,B,...", help="Names, or FILE.py:NAME. By default, all built in.")
    ] = "",
    plan: opt.PlanFile = None,
    samples: Samples = 1000,
    seed: opt.Seed = 0,
    seeds: Annotated[int, Option(metavar="N", min=1, help="Repeat with this many seeds.")] = 1,
    demand: Annotated[
        str, Option(metavar="X,Y,...", help="Repeat with all demand times each of these.")
    ] = "",
    sweep: Annotated[
        bool, Option("--sweep", help="Sweep both factors, as the paper does.")
    ] = False,
    demand_factors: Factors = "",
    recapture_factors: Factors = "",
    plans: Annotated[bool, Option(help="Let each oracle choose a plan too.")] = True,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="For each solve: 60, unless --iterations.")
    ] = None,
    iterations: opt.Iterations = None,
    threads: opt.Threads = None,
    out: opt.Out = None,
    workbook: opt.Workbook = False,
    as_json: opt.Json = False,
    **settings: Any,
) -> None:
    """Judge revenue models by the simulator: their errors, and the plans that they choose."""
    announce_compilation()
    options: dict[str, Any] = {"oracles": opt.split(oracles, str)} if oracles else {}
    options |= {} if time_limit is None else {"time_limit": time_limit}
    if len(factors := opt.split(demand, float)) > 1:
        options["demand"] = factors
    elif factors:
        settings["demand"] = factors[0]
    data = [fam.read(path, **settings).guarding(plan) for path in instance]
    if out:
        prepare_folder(out, fam.Comparison.FILES, [file for each in data for file in each.sources])
    with working("Comparing"):
        comparison = fam.compare(
            data,
            plan,
            samples=samples,
            seed=seed,
            demand_factors=opt.split(demand_factors or (_DEMAND_SWEEP if sweep else ""), float),
            recapture_factors=opt.split(
                recapture_factors or (_RECAPTURE_SWEEP if sweep else ""), float
            ),
            choose_plans=plans,
            progress=note,
            iterations=iterations,
            seeds=seeds,
            threads=threads,
            **options,
        )
    if out:
        comparison.write(out, workbook=workbook)
    if as_json:
        print_json(comparison.summary(), out)
    else:
        _show_comparison(comparison, is_timed=iterations is None)
    note(f"Results are in {out}." if out else "Nothing was saved: --out DIR writes a report.")


def _show_comparison(comparison: "fam.Comparison", is_timed: bool) -> None:
    """Print the means over the seeds: the errors, and then each case's plans and verdict."""
    from fam.report.comparison import mean_errors, mean_plans, wins_in_words

    errors, columns = mean_errors(comparison.accuracy), dict(_ACCURACY_COLUMNS)
    if comparison.experiment["instance"].nunique() > 1:
        columns = {"instance": ("Instance", ""), **columns}
    if not is_timed:
        del columns["seconds"]
    means = " (means over the seeds)" if comparison.experiment["seed"].nunique() > 1 else ""
    say(f"Errors in passengers, and in revenue, against the simulator{means}:")
    print_records(errors.to_dict("records"), columns)
    for verdict in comparison.verdicts:
        case = f"{verdict['instance']}, demand × {verdict['demand_factor']:g}"
        say(f"\nThe profit of each oracle's plans on the same draws, with 95% margins ({case}):")
        print_records(mean_plans(comparison.experiment, verdict).to_dict("records"), _PLAN_COLUMNS)
        say(verdict["reason"])
    if len(comparison.verdicts) > 1:
        say(f"\n{wins_in_words(comparison.verdicts)}")
