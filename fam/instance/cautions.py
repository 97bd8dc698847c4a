"""Settings that may not do what a user expects of them."""

from collections.abc import Iterator

import numpy as np

from fam.errors import listed
from fam.instance.instance import Instance
from fam.instance.windows import FAR_MOVES, SMALL_SHIFT, curfews_met


def cautions(instance: Instance) -> Iterator[str]:
    settings, legs, widest = instance.settings, instance.legs, int(np.max(instance.windows))
    if widest > SMALL_SHIFT and instance.has_demand:
        yield FAR_MOVES
    if 0 < widest < settings.retime_step:
        yield f"No leg can move, as every window is less than retime_step, {settings.retime_step}."
    if settings.retime_cost and not instance.retiming:
        yield "retime_cost has no effect, as no leg may move. Give --retime."
    leaving, landing = curfews_met(instance, 0)
    closed = np.unique(np.r_[legs.origin[leaving], legs.destination[landing]])
    if len(closed) and (instance.retiming or settings.ferry):
        names = listed([instance.airports.ids[n] for n in closed])
        yield (
            f"Legs are scheduled in the curfew of {names}. They may stay there. Check that opens "
            "and closes are the right way round."
        )
    if settings.ferry and settings.open and not settings.keep_positions:
        yield (
            "The schedule is open, so it needn't balance. For ferries that make it repeat, leave "
            "out --open, and open = true in instance.toml."
        )
