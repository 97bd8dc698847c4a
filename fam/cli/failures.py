"""Turn errors into messages and exit codes."""

import functools
import warnings
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import typer

from fam.cli.stopping import INTERRUPTED, was_stopped
from fam.cli.terminal import note, print_json
from fam.errors import (
    FamError,
    InfeasibleError,
    InputError,
    InputNote,
    InputWarning,
    TimeLimitError,
    is_out_of_memory,
    message_of,
    status_of,
)

FAILED, BAD_INPUT, INFEASIBLE = 1, 2, 3


def reporting_failures(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        told: set[str] = set()

        def show_once(message: object, *_: object, **__: object) -> None:
            if str(message) not in told:
                told.add(str(message))
                kind, style = (
                    ("Note", "") if isinstance(message, InputNote) else ("Warning", "yellow")
                )
                note(f"{kind}: {message}", style)

        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", InputWarning)
                warnings.showwarning = show_once
                command(**arguments)
        except (typer.Exit, BrokenPipeError):
            raise
        except (Exception, KeyboardInterrupt) as error:
            if arguments.get("debug"):
                raise
            # Ctrl-C in an import or a callback comes out as some other error.
            hidden = was_stopped() and not isinstance(error, KeyboardInterrupt | FamError)
            code, details = _describe(KeyboardInterrupt() if hidden else error)
            note(details["error"], "red")
            if arguments.get("as_json"):
                print_json(details)
            raise typer.Exit(code) from None

    return run


def _describe(error: BaseException) -> tuple[int, dict[str, Any]]:
    details: dict[str, Any] = {"status": status_of(error), "error": str(error)}
    if isinstance(error, InputError):
        return BAD_INPUT, details | {"faults": [asdict(fault) for fault in error.faults]}
    if isinstance(error, InfeasibleError):
        message = f"No plan {'can be flown' if error.proven else 'was found'}.\n{error}"
        return INFEASIBLE, details | {"error": message, "reasons": error.reasons}
    if isinstance(error, TimeLimitError):
        return INFEASIBLE, details
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED, details | {"error": str(error) or "Interrupted, with no result yet."}
    expected = isinstance(error, FamError | OSError) or is_out_of_memory(error)
    advice = "" if expected else " Run with --debug to see where."
    return FAILED, details | {"error": message_of(error) + advice}
