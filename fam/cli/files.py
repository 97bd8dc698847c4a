"""Commands that make files."""

from pathlib import Path
from typing import Annotated

import typer

import fam
from fam.cli import options as opt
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
