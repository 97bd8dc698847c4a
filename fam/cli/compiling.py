"""Tell the user when Numba compiles the kernels, since that takes a while."""

from functools import cache

from fam.cli.terminal import note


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
