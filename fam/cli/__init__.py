"""The `fam` command. Commands are thin, and import their work only when they run."""

import os
import sys


def main() -> None:
    # Idle BLAS threads spin on the cores that the solvers and the flow model need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    from fam.cli.app import app

    app(prog_name="fam")
