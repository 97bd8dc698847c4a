"""The command `fam accept`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import fam
from fam.cli import options as opt
from fam.cli.compiling import announce_compilation
from fam.cli.outcome import show_outcome
from fam.cli.terminal import print_json, working


def accept(
    instance: opt.InstancePath,
    plan: Annotated[
        Path, Option(metavar="DIR", help="The results of fam solve.", show_default=False)
    ],
    swaps: Annotated[
        str, Option(metavar="1,3,...", help="The numbers of the swaps to make.", show_default=False)
    ],
    oracle: Annotated[
        str | None, Option(metavar="NAME", help="By default, that of the solve.")
    ] = None,
    out: opt.Out = None,
    workbook: opt.Workbook = False,
    as_json: opt.Json = False,
    **settings: Any,
) -> None:
    """Make only some of a solve's swaps, and give that plan's gain and swap sheet."""
    announce_compilation()
    with working("Valuing the swaps"):
        solution = fam.accept(instance, plan, opt.split(swaps, int), oracle=oracle, **settings)
        if out:
            solution.write(out, workbook=workbook)
    if as_json:
        print_json(solution.summary(), out)
    else:
        show_outcome(solution.summary(), solution.instance.has_recapture, out, workbook)
