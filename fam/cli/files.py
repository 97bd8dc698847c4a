"""The commands that write input files: `fam generate`, `fam import` and `fam export`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from rich.markup import escape

import fam
from fam.cli import options as opt
from fam.cli.compiling import announce_compilation
from fam.cli.terminal import counting, print_json, say
from fam.errors import counted
from fam.generator.presets import PRESETS
from fam.text import printable


def generate(
    preset: Annotated[str, typer.Argument(help=", ".join(PRESETS), show_default=False)],
    folder: Annotated[Path, typer.Argument(metavar="DIR", show_default=False)],
    seed: opt.Seed = 0,
    as_json: opt.Json = False,
) -> None:
    """Write a made-up airline on real airports, with a current plan that can be flown."""
    rows = fam.generate(preset, folder, seed=seed)
    if as_json:
        print_json(rows)
    else:
        sizes = ", ".join(f"{rows[name]:,} {name}" for name in ("legs", "fleets", "itineraries"))
        say(f"Wrote {sizes} to {folder}.")


def import_schedule(
    file: Annotated[
        Path, typer.Argument(help="A table, a workbook, a folder or SSIM.", show_default=False)
    ],
    folder: Annotated[Path, typer.Argument(metavar="DIR", show_default=False)],
    as_json: opt.Json = False,
    **settings: Any,
) -> None:
    """Write one airline's week of a schedule as an instance. By default, the busiest week."""
    with counting(f"Reading {escape(printable(file.name))}", 1, cumulative=True) as progress:
        summary = fam.import_schedule(file, folder, progress=progress, **settings)
    if as_json:
        print_json(summary)
        return
    sizes = f"{counted(summary['legs'], 'leg')} and {counted(summary['fleets'], 'fleet')}"
    period = "a day in the week" if summary["period"] == "day" else "the week"
    when = settings["day"] or f"{period} of {summary['week']}"
    say(f"Wrote {sizes} for {when} to {folder}.")
    if summary["open"] and not settings["open"]:
        say(f"It doesn't balance over the {summary['period']}, so instance.toml says open = true.")
        say("To make it repeat with empty flights instead, remove that line and use --ferry.")
    if summary["continuing_legs"] and not settings["through_flights"]:
        say(
            f"After {counted(summary['continuing_legs'], 'leg')}, the same flight number flies on, "
            "and may get another aircraft. To keep each such flight on one aircraft, import again "
            "with --through-flights."
        )
    if summary["inferred_fleets"]:
        say("A schedule has no costs or turn times: edit fleets.csv.")
    if not (summary["itineraries"] or (folder / "markets.csv").exists()):
        say("It has no demand yet: add itineraries or markets, or sales for fam calibrate.")
    say(f"To see what was read: fam check {folder}")


def export(
    instance: opt.InstancePath,
    file: Annotated[
        Path, typer.Argument(help="A name in .mps or .lp gets our model.", show_default=False)
    ],
    plan: opt.PlanFile = None,
    oracle: opt.OracleName = "flow",
    no_revenue: Annotated[
        bool, typer.Option("--no-revenue", help="Give the model the operating cost alone.")
    ] = False,
    airline: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CODE",
            help=(
                "Keep this airline, if the legs have such a column. The code of flights that name "
                "none."
            ),
        ),
    ] = None,
    as_json: opt.Json = False,
    **settings: Any,
) -> None:
    """Write a plan as one week of SSIM, or our model with the prices around it as MPS or LP."""
    from fam.ingest.reader import read_for_export

    if file.suffix.lower() in (".mps", ".lp"):
        announce_compilation()
        whole = fam.read(instance, airline=airline, **settings)
        sizes = fam.export_model(whole, file, plan, oracle=oracle, revenue=not no_revenue)
        if as_json:
            print_json(sizes)
        else:
            say(f"Wrote {' and '.join(f'{n:,} {what}' for what, n in sizes.items())} to {file}.")
        return
    data = read_for_export(instance, airline, **settings).guarding(plan)
    legs = fam.export_ssim(data, file, plan, airline=airline[-1] if airline else "XX")
    if as_json:
        print_json({"legs": legs})
    else:
        say(f"Wrote {legs:,} leg records to {file}.")
