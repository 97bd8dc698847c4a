"""Build the Typer application from the list of commands."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from fam.cli import accepting, calibrating, diffing, files, planning, ranking, research, stressing
from fam.cli.failures import reporting_failures
from fam.cli.settings import DEMAND, RULES, signature_of
from fam.settings import LABELS
from fam.store.version import package_version

# Each command, with the settings that it has flags for. It gets them as **settings.
_COMMANDS: dict[Callable[..., None], tuple[str, ...]] = {
    planning.check: RULES,
    calibrating.calibrate: (
        "law",
        "emsr",
        "k_factor",
        "full_load",
        "ignore_demand",
        "keep_recapture",
        "open",
        *LABELS,
    ),
    planning.solve: LABELS + RULES + DEMAND,
    accepting.accept: LABELS,
    planning.evaluate: (*LABELS, *RULES, *DEMAND, "revenue_only"),
    planning.price: (*LABELS, *RULES, *DEMAND, "revenue_only"),
    stressing.stress: (*LABELS, *RULES, "law", "emsr"),
    diffing.diff: (),
    research.simulate: (*LABELS, *RULES, "law", "emsr", "dated"),
    research.compare: LABELS + RULES + DEMAND,
    ranking.batch: LABELS + RULES + DEMAND,
    files.generate: (),
    files.import_schedule: ("open", "through_flights"),
    files.export: RULES + DEMAND,
}


def _show_version(asked: bool) -> None:
    if asked:
        print(f"airline-fam {package_version()}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Airline fleet assignment with network revenue: which aircraft type flies each leg."""


def build_app(with_flags: bool = True) -> typer.Typer:
    """Build the application, with or without the flags for settings.

    Those flags need the planning rules, which import NumPy. Listing the commands and showing the
    version are faster without them.
    """
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_options)
    for command, settings in _COMMANDS.items():
        wrapped: Any = reporting_failures(command)
        wrapped.__signature__ = signature_of(command, settings if with_flags else ())
        app.command(command.__name__.partition("_")[0])(wrapped)
    return app


def __getattr__(name: str) -> typer.Typer:
    """Build `app`, with every flag, when it is asked for."""
    if name != "app":
        raise AttributeError(name)
    return build_app()
