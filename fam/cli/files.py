"""Commands that make files."""

from pathlib import Path
from typing import Annotated, Any

import typer

import fam
from fam.cli import options as opt
from fam.cli.settings import with_settings
from fam.cli.terminal import print_json, say
from fam.generator.shapes import PRESETS


def generate(
    preset: Annotated[str, typer.Argument(help=", ".join(PRESETS), show_default=False)],
    folder: Annotated[Path, typer.Argument(metavar="DIR", show_default=False)],
    seed: opt.Seed = 0,
    as_json: opt.Json = False,
    debug: opt.Debug = False,
) -> None:
    """Write a made-up airline on real airports, with a current plan that can be flown."""
    rows = fam.generate(preset, folder, seed=seed)
    if as_json:
        print_json(rows)
    else:
        sizes = ", ".join(f"{rows[name]:,} {name}" for name in ("legs", "fleets", "itineraries"))
        say(f"Wrote {sizes} to {folder}.")


def import_ssim(
    file: Annotated[Path, typer.Argument(help="In SSIM chapter 7.", show_default=False)],
    folder: Annotated[Path, typer.Argument(metavar="DIR", show_default=False)],
    week: Annotated[
        str | None, typer.Option(metavar="DATE", help="By default, the busiest.")
    ] = None,
    as_json: opt.Json = False,
    debug: opt.Debug = False,
) -> None:
    """Write one week of an SSIM file as an instance."""
    done = fam.import_ssim(file, folder, week=week)
    if as_json:
        print_json(done)
        return
    say(
        "Wrote {legs:,} legs and {fleets} fleets for the week of {week}".format(**done)
        + f" to {folder}."
    )
    if done["open"]:
        say("Its fleets don't balance over the week, so instance.toml says open = true.")
    say("SSIM has no demand, costs or turn times: add itineraries or markets, and edit fleets.csv.")


@with_settings()
def export_ssim(
    instance: opt.InstancePath,
    file: Annotated[Path, typer.Argument(show_default=False)],
    plan: opt.PlanFile = None,
    airline: Annotated[
        str, typer.Option(metavar="CODE", help="For flights that name none.")
    ] = "XX",
    as_json: opt.Json = False,
    debug: opt.Debug = False,
    **settings: Any,
) -> None:
    """Write a plan as one week of SSIM."""
    data = fam.read(instance, schedule_only=True, **settings).guarding(plan)
    legs = fam.export_ssim(data, file, plan, airline=airline)
    if as_json:
        print_json({"legs": legs})
    else:
        say(f"Wrote {legs:,} leg records to {file}.")
