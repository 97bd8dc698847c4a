"""The list of commands."""

from typing import Annotated, Any

import typer

from fam.cli import calibrating, diffing, files, network, planning, research
from fam.cli.failures import reporting_failures
from fam.cli.settings import signature_of

_COMMANDS = (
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
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"airline-fam {version('airline-fam')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Airline fleet assignment with network revenue: which aircraft type flies each leg."""


def build_app(with_flags: bool = True) -> typer.Typer:
    """Make the application. The settings' flags need the rules, which import NumPy.

    So they are left out where only the list of commands or the version is asked for.
    """
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_options)
    for command in _COMMANDS:
        wrapped: Any = reporting_failures(command)
        wrapped.__signature__ = signature_of(command, with_flags)
        app.command(command.__name__.partition("_")[0])(wrapped)
    return app


def __getattr__(name: str) -> typer.Typer:
    """Build `app`, with every flag, when it is asked for."""
    if name != "app":
        raise AttributeError(name)
    return build_app()
