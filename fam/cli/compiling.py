"""Have the kernels compiled on a first run, and tell the user, since that takes a while."""

from functools import cache

from fam.cli.terminal import note

# The kernels that these oracles need to value and price a plan, the slowest to compile first.
_KERNELS = {
    "flow": ("pricing", "flow", "adjoint"),
    "refined": ("pricing", "refined", "flow", "adjoint"),
}


def compile_in_background(oracle: str) -> None:
    """Let spare cores compile what the oracle needs, while this one reads the input."""
    from flowmodel.precompile import in_background

    in_background(*_KERNELS.get(oracle, ()))
    announce_compilation()


@cache
def announce_compilation() -> None:
    """Arrange for one note to be printed if Numba starts to compile."""
    from numba.core import event

    class Announcer(event.Listener):
        announced = False

        def on_start(self, started: event.Event) -> None:
            if not self.announced:
                self.announced = True
                note("Compiling the inner loops. This happens once, and takes up to half a minute.")

        def on_end(self, ended: event.Event) -> None:
            """Do nothing. Numba requires a listener to have this method."""

    event.register("numba:compile", Announcer())
