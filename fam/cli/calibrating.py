"""The command `fam calibrate`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import fam
from fam.cli import options as opt
from fam.cli.compiling import announce_compilation
from fam.cli.terminal import figure, note, print_json, print_table, say, working
from fam.errors import counted, listed
from fam.results.recapture_factor import describe_recapture
from fam.store.atomic import prepare_folder


def calibrate(
    instance: opt.InstancePath,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write the estimate here, as a whole instance.")
    ] = None,
    plan: Annotated[
        Path | None,
        Option(metavar="FILE", help="The plan that was flown. By default, the legs' fleet column."),
    ] = None,
    oracle: Annotated[
        str, Option(metavar="NAME", help="flow, leg, leg-gamma, leg-lognormal or leg-logit.")
    ] = "flow",
    scenarios: Annotated[
        int, Option(metavar="N", min=0, help="Write N draws of the uncertainty as scenarios.")
    ] = 0,
    iterations: Annotated[int, Option(metavar="N", min=1, help="At most, in the last fit.")] = 300,
    seed: opt.Seed = 0,
    days_before: Annotated[
        float | None,
        Option(
            metavar="N",
            help="Of the periods that haven't flown, plan for the one nearest to N days before "
            "departure. By default the next to fly. With 0, a typical period with nothing booked.",
        ),
    ] = None,
    as_json: opt.Json = False,
    **settings: Any,
) -> None:
    """Estimate demand from bookings or loads; if they are dated, curves and recapture too."""
    announce_compilation()
    with working("Reading"):
        data = fam.read(instance, **settings).guarding(plan)
    if out:
        prepare_folder(out, ("legs.csv", "itineraries.csv"), data.sources)
        from fam.store.results import refuse_other_tables

        refuse_other_tables(out)
    with working("Calibrating"):
        result = fam.calibrate(
            data,
            plan,
            oracle=oracle,
            scenarios=scenarios,
            iterations=iterations,
            seed=seed,
            days_before=days_before,
        )
        if out:
            result.write(out)
    if as_json:
        print_json(result.summary(), out)
    else:
        _show(result.summary())
    nothing = "Nothing was saved: --out DIR writes the estimate as an instance."
    options = " --open --keep-positions --max-swap 8" if result.instance.on_hand else ""
    note(f"The estimate is in {out}. To plan on it: fam solve {out}{options}" if out else nothing)


def _show(summary: Mapping[str, Any]) -> None:
    """Print the estimated demand and the errors of the fit."""
    source = " and ".join(summary["tables"])
    say(f"From {source} over {counted(summary['periods'], 'period')}. In a typical period:\n")
    interval = f"90% interval {summary['demand_low']:,.0f} to {summary['demand_high']:,.0f}"
    share = f"{summary['lost'] / (summary['demand'] or 1):z.1%} of demand"
    rows = [
        ("Demand (a guess)" if summary["demand_is_guess"] else "Demand", "demand", interval),
        ("Sales", "sales", "" if "bookings" in summary["tables"] else "as fitted to the loads"),
        ("Passengers lost", "lost", share),
        ("Their revenue", "lost_revenue", ""),
    ]
    print_table(["", "", ""], [(a, figure(summary[key], "z,.0f"), b) for a, key, b in rows])
    errors = {"The fit": summary["fit_error"]}
    if held_out := summary["held_out"]:
        periods = f"Predicting {counted(held_out['periods'], 'period')} left out of the fit"
        errors |= {
            periods: held_out["estimate"],
            "  with sales as demand": held_out["sales_as_demand"],
        }
    say(f"\n{describe_recapture(summary)}\n")
    cells = [(name, *(figure(e, ".1%") for e in each.values())) for name, each in errors.items()]
    print_table(["Error in passengers", "Legs", "Itineraries"], cells)
    if unknown := summary["cannot_tell"]:
        legs = f"{counted(len(unknown), 'leg')}: {listed(unknown, 6)}"
        say(f"\nThe data can't tell the demand of {legs}.")
