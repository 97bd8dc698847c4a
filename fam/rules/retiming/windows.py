"""The settings of retiming, and how far each leg may move."""

import numpy as np

from fam.arrays import Ints
from fam.errors import InputNote, counted
from fam.instance import Instance
from fam.rules.framework.rule import Setting
from fam.warning_log import warn

RETIME: Setting[int | None] = Setting(
    "retime", int, None, "Minutes by which any leg may move either way.", {"most": 360}
)
RETIME_STEP = Setting(
    "retime_step", int, 5, "Legs move by multiples of these minutes.", {"least": 1, "most": 360}
)
RETIME_COST = Setting("retime_cost", float, 0.0, "For each minute by which a leg is moved.")

SMALL_SHIFT = 30  # minutes within which demand is believed to stay the same
SAME_DEMAND = "Demand is taken to be the same at the new times."
FAR_MOVES = (
    f"Legs may move by more than {SMALL_SHIFT} minutes, and demand is taken to stay the same. That "
    "is unlikely so far from the scheduled time: rank such changes with fam batch."
)


def leg_windows(instance: Instance) -> tuple[Ints, Ints]:
    """Return the minutes by which each leg may be moved earlier, and later."""
    legs, common = instance.legs, RETIME.of(instance) or 0
    earlier, later = (np.where(own < 0, common, own) for own in (legs.earlier, legs.later))
    return earlier, later


def may_move_legs(instance: Instance) -> bool:
    return bool(RETIME.of(instance)) or any(window.any() for window in leg_windows(instance))


def warn_of_unlimited_shifts(instance: Instance, shifts: Ints) -> None:
    """Tell the user if a plan that was given moves legs, and no window holds them."""
    has_no_window = np.where(shifts < 0, instance.legs.earlier, instance.legs.later) < 0
    if RETIME.of(instance) is None and (has_no_window & (shifts != 0)).any():
        message = (
            f"The plan moves {counted(int(np.count_nonzero(shifts)), 'leg')}, by up to "
            f"{abs(shifts).max()} minutes. To hold it to a window, give --retime."
        )
        warn(message, InputNote)
        if abs(shifts).max() > SMALL_SHIFT:
            warn(FAR_MOVES)
