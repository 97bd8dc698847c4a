"""The commands `fam simulate` and `fam compare`."""

from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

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
    "load_factor": ("Load", ".1%"),
    "signed_error": ("Signed", "+.2%"),
    "one_leg_error": ("One-leg", "+.2%"),
    "connecting_error": ("Connecting", "+.2%"),
    "average_deviation": ("Deviation", ".2%"),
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
    instance: opt.InstancePath,
    oracles: Annotated[str, Option(metavar="A,B,...", help="By default, all built in.")] = "",
    plan: opt.PlanFile = None,
    samples: Samples = 1000,
    seed: opt.Seed = 0,
    sweep: Annotated[
        bool, Option("--sweep", help="Sweep both factors, as the paper does.")
    ] = False,
    demand_factors: Factors = "",
    recapture_factors: Factors = "",
    plans: Annotated[bool, Option(help="Let each oracle choose a plan too.")] = True,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each solve.")] = 60,
    out: opt.Out = None,
    workbook: opt.Workbook = False,
    as_json: opt.Json = False,
    **settings: Any,
) -> None:
    """Judge revenue models by the simulator: their errors, and the plans that they choose."""
    announce_compilation()
    data = fam.read(instance, **settings).guarding(plan)
    named: dict[str, Any] = {"oracles": _split(oracles, str)} if oracles else {}
    if out:
        prepare_folder(out, fam.Comparison.FILES, data.sources)
    with working("Comparing"):
        comparison = fam.compare(
            data,
            plan,
            samples=samples,
            seed=seed,
            demand_factors=_split(demand_factors or (_DEMAND_SWEEP if sweep else ""), float),
            recapture_factors=_split(
                recapture_factors or (_RECAPTURE_SWEEP if sweep else ""), float
            ),
            choose_plans=plans,
            time_limit=time_limit,
            progress=note,
            **named,
        )
    if out:
        comparison.write(out, workbook=workbook)
    if as_json:
        print_json(comparison.summary(), out)
        return
    say("Errors in passengers, and in revenue, against the simulator:")
    print_records(comparison.accuracy.to_dict("records"), _ACCURACY_COLUMNS)
    if len(comparison.plans):
        say("\nThe profit of each oracle's plan on the same draws, with 95% margins:")
        print_records(comparison.plans.to_dict("records"), _PLAN_COLUMNS)


def _split(text: str, kind: Callable[[str], Any]) -> list[Any]:
    """Split a list at its commas, and convert each item."""
    try:
        return [kind(item.strip()) for item in text.split(",") if item.strip()]
    except ValueError:
        raise fam.InputError(
            f"{text!r} is not a list of numbers. Write one like 0.8,1.2."
        ) from None
