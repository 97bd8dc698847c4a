"""Say so when the kernels are being compiled, since that takes a while."""

from functools import cache

from fam.cli.terminal import note


@cache
def announce_compilation() -> None:
    from numba.core import event

    class Announcer(event.Listener):
        told = False

        def on_start(self, started: event.Event) -> None:
            if not self.told:
                self.told = True
                note("Compiling the inner loops. This happens once, and takes up to half a minute.")

        def on_end(self, ended: event.Event) -> None:
            """Later runs load the compiled code, and numba then sends no event."""

    event.register("numba:compile", Announcer())
