"""The `fam` command. Each command imports the heavy libraries only when it runs."""

import atexit
import gc
import os
import sys
import traceback


def main() -> None:
    """Set up the process, and run the command that its arguments name."""
    # Idle BLAS threads spin on the cores that the solvers and the flow model need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries make a million lasting objects, which the collector would scan again and again.
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    from fam.cli.stopping import exit_now, install_signal_handlers, solver_is_running, was_stopped

    try:
        install_signal_handlers()
        from fam.cli.app import build_app

        names_a_command = any(not argument.startswith("-") for argument in sys.argv[1:])
        build_app(with_flags=names_a_command)(prog_name="fam")
    except SystemExit as ending:
        if solver_is_running() and isinstance(ending.code, int) and not was_stopped():
            exit_now(ending.code)
        raise
    finally:
        if was_stopped():
            if "--debug" in sys.argv:
                traceback.print_exc()
            exit_now()
