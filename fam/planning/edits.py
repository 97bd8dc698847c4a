"""Find the legs that an edit touches, and judge whether it is small enough for a local re-solve."""

from typing import NamedTuple

import numpy as np

from fam.arrays import Flags, Floats, Ints, Plan, same_data
from fam.instance import Instance
from fam.instance.matching import NEW, Matching
from fam.rules.framework.applying import allowed_choices
from fam.rules.framework.settings import RULE_SETTINGS
from fam.search.params import LocalParams

_FLEET_LIMITS = (
    *("aircraft", "cost_per_aircraft", "min_block_hours", "max_block_hours"),
    *("check_interval", "check_minutes"),
)
_NEIGHBOURS = 2  # legs at each end of one that is gone


class Edit(NamedTuple):
    """What shows of an edit where the instance before it isn't known."""

    legs: Flags
    """Those that are new or retimed, or next to one that is gone."""
    profit_change: Floats
    """By leg: how far its profit under the earlier plan has moved."""
    freed_fleets: Flags
    """By choice: the fleets that may have lost a leg, and so may have an aircraft to spare."""
    is_evident: bool
    """Whether the schedule is known to differ."""


def has_same_limits(base: Instance, changed: Instance, matching: Matching) -> bool:
    """Say whether the two have the same fleets, and the same rules for them at their airports.

    A change to any of those reaches the whole network.
    """
    fleets, airports = matching.fleets, matching.airports
    if len(fleets) != len(base.fleets) or NEW in fleets:
        return False
    shared, place = airports != NEW, airports[airports != NEW]
    pairs = [(getattr(base.settings, n), getattr(changed.settings, n)) for n in RULE_SETTINGS]
    pairs.append((base.settings.open, changed.settings.open))
    pairs += [(getattr(base.fleets, n)[fleets], getattr(changed.fleets, n)) for n in _FLEET_LIMITS]
    for name in ("turn_minutes", "maintenance"):
        was, now = getattr(base.stations, name), getattr(changed.stations, name)
        pairs.append((was[place][:, fleets], now[shared]))
    overnight = [
        (airports[airport], None if fleet is None else fleets[fleet], *limits)
        for airport, fleet, *limits in changed.stations.overnight
    ]
    pairs.append((set(base.stations.overnight), set(overnight)))
    for name, now in changed.rule_data.items():
        if isinstance(now, np.ndarray) and len(now) == len(airports):
            pairs.append((base.rule_data[name][place], now[shared]))
    return all(same_data(was, now) for was, now in pairs)


def rescheduled_legs(base: Instance, changed: Instance, matching: Matching) -> Flags:
    """Mark the legs that are new, at other times, or in another through flight."""
    was, now, place = base.legs, changed.legs, matching.legs
    differs = (place == NEW) | (was.block[place] != now.block)
    differs |= (was.departure[place] - now.departure) % base.period != 0
    return differs | (np.append(place, -1)[now.next_leg] != was.next_leg[place])


def edited_legs(base: Instance, changed: Instance, matching: Matching, plan: Plan) -> Flags:
    """Mark the legs that are rescheduled, that may take other choices, or that lose a neighbour.

    `plan` is the base's.
    """
    place, choices = matching.legs, np.append(matching.fleets, -1)
    edited = rescheduled_legs(base, changed, matching)
    edited |= (allowed_choices(base)[place][:, choices] != allowed_choices(changed)).any(axis=1)
    edited |= (base.legs.earlier[place] != changed.legs.earlier) | (
        base.legs.later[place] != changed.legs.later
    )
    legs, carried = base.legs, matching.carried(plan)
    for gone in np.setdiff1d(np.arange(len(legs)), place).tolist():
        same_fleet = carried == np.argmax(choices == plan[gone])
        ends = (legs.origin[gone], 0), (legs.destination[gone], legs.block[gone])
        for airport, minutes in ends:
            for here in np.flatnonzero(matching.airports == airport).tolist():
                edited[neighbours(changed, here, legs.departure[gone] + minutes, same_fleet)] = True
    return edited


def neighbours(instance: Instance, airport: int, time: int, preferred: Flags) -> Ints:
    """Return the legs that land at the airport last before that time, or leave first after it."""
    legs, period = instance.legs, instance.period
    leaves = np.where(legs.origin == airport, (legs.departure - time) % period, np.inf)
    landed = (time - legs.departure - legs.block) % period
    minutes = np.minimum(leaves, np.where(legs.destination == airport, landed, np.inf))
    nearest = np.argsort(minutes + period * ~preferred, kind="stable")[:_NEIGHBOURS]
    return nearest[np.isfinite(minutes[nearest])]


def reaches_far(effect: Floats, params: LocalParams) -> bool:
    """Say whether the legs depend so much on each other that a small model is searched whole."""
    return bool((effect > params.strong_effect).mean() > params.widening_share)


def touched_legs(edited: Flags, effect: Floats, params: LocalParams) -> Flags | None:
    """Return the legs to re-solve around, or None if the edit touches much of the network.

    `effect` is by leg, in typical costs: the most that the edit changes the gain of another fleet.
    """
    is_slight, is_strong = effect > params.slight_effect, effect > params.strong_effect
    is_wide = is_strong.mean() > params.max_strong_share
    is_wide |= is_slight.mean() > params.max_slight_share
    if is_wide or edited.mean() > params.max_edited_share:
        return None
    return edited | is_strong if (edited | is_strong).any() else is_slight
