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

# Exit codes
FAILED = 1
BAD_INPUT = 2
INFEASIBLE = 3


def reporting_failures(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that it prints each warning once, and an error as a message.

    With `debug`, errors keep their traceback.
    """

    @functools.wraps(command)
    def run(debug: bool, **arguments: Any) -> None:
        shown: set[str] = set()

        def show_once(message: object, *_: object, **__: object) -> None:
            if str(message) not in shown:
                shown.add(str(message))
                if isinstance(message, InputNote):
                    note(f"Note: {message}")
                else:
                    note(f"Warning: {message}", "yellow")

        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", InputWarning)
                warnings.showwarning = show_once
                command(**arguments)
        except (typer.Exit, BrokenPipeError):
            raise
        except (Exception, KeyboardInterrupt) as error:
            if debug:
                raise
            # Ctrl-C in an import or a callback comes out as some other error.
            caused_by_signal = was_stopped() and not isinstance(error, KeyboardInterrupt | FamError)
            code, details = _describe(KeyboardInterrupt() if caused_by_signal else error)
            note(details["error"], "red")
            if arguments.get("as_json"):
                print_json(details)
            raise typer.Exit(code) from None

    return run


def _describe(error: BaseException) -> tuple[int, dict[str, Any]]:
    """Return the exit code for an error, and the object that --json prints for it."""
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
    advice = "" if expected else " Run with --debug for the traceback."
    return FAILED, details | {"error": message_of(error) + advice}
