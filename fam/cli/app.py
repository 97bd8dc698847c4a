"""The list of commands."""

from typing import Annotated

import typer

from fam.cli import calibrating, diffing, files, network, planning, research
from fam.cli.failures import reporting_failures

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"airline-fam {version('airline-fam')}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Airline fleet assignment with network revenue: which aircraft type flies each leg."""


for command in (
    planning.check,
    calibrating.calibrate,
    planning.solve,
    planning.evaluate,
    planning.price,
    diffing.diff,
    research.simulate,
    research.compare,
    network.batch,
    files.generate,
    files.import_schedule,
    files.export_ssim,
):
    app.command(command.__name__.partition("_")[0])(reporting_failures(command))
