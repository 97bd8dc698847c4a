"""Have the kernels compiled on a first run, and tell the user, since that takes a while."""

from functools import cache

from fam.cli.terminal import note

# The kernels that these oracles need to value and price a plan, the slowest to compile first.
_KERNELS = {
    "flow": ("pricing", "flow", "adjoint"),
    "refined": ("pricing", "refined", "flow", "adjoint"),
}


def compile_in_background(oracle: str) -> None:
    """Let other processes compile what the oracle needs, while this one reads the input."""
    from flowmodel.precompile import in_background

    if in_background(*_KERNELS.get(oracle, ())):
        _announce()
    announce_compilation()


@cache
def _announce() -> None:
    note("Compiling a part of the flow model for its first use. This takes up to half a minute.")


@cache
def announce_compilation() -> None:
    """Arrange for one note to be printed if Numba starts to compile."""
    from numba.core import event

    class Announcer(event.Listener):
        def on_start(self, started: event.Event) -> None:
            _announce()

        def on_end(self, ended: event.Event) -> None:
            """Do nothing. Numba requires a listener to have this method."""

    event.register("numba:compile", Announcer())
