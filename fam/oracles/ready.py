"""Tell whether an oracle that is passed as an object was made for the instance at hand.

An object holds the demand that it was made with. Under a what-if, a sweep or scenarios, or with
another instance, it would give that old demand's revenue.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from fam.arrays import same_data
from fam.errors import InputError
from fam.instance import Instance
from fam.oracles.booked import WithBookings
from fam.oracles.protocol import Oracle
from fam.oracles.scenarios import Averaged
from fam.warning_log import warn

REVENUE_WHAT_IFS = "demand", "fares", "recapture"
_MODEL_SETTINGS = "law", "emsr", "leg_recapture", "k_factor", "recapture", "days_before"
_REVENUE_PARTS = "seats", "classes", "itineraries", "recapture", "scenarios"
_ORIGIN_FIELDS = {"derived", "cv_omitted", "in_files"}
_MAX_DEPTH = 6  # of wrappers and containers, in which an oracle's instance is looked for
_MAX_ITEMS = 8  # looked at in each container
_REMEDY = (
    "Pass its class, or a function from an instance to an oracle, so that it can be made again. "
    "To use it as it is, pass lambda instance: oracle."
)


class Recipe(NamedTuple):
    """What a built-in oracle was made from. It keeps that as its attribute `recipe`."""

    name: str
    instance: Instance


def is_ready(oracle: object) -> bool:
    """Say whether this is an oracle itself, and not a name, class or function that gives one."""
    return isinstance(oracle, Oracle) and not isinstance(oracle, type)


def recipe_of(oracle: object) -> Recipe | None:
    """Return the recipe of a built-in oracle. A wrapper that passes on attributes has none."""
    recipe = getattr(oracle, "__dict__", {}).get("recipe")
    return recipe if isinstance(recipe, Recipe) else None


def same_revenue(one: Instance, other: Instance) -> bool:
    """Say whether every plan earns the same revenue on two instances."""
    return one is other or (
        (one.legs.ids, one.fleets.ids) == (other.legs.ids, other.fleets.ids)
        and same_data(one.legs.booked, other.legs.booked)
        and all(getattr(one.settings, n) == getattr(other.settings, n) for n in _MODEL_SETTINGS)
        and all(
            same_data(getattr(one, part), getattr(other, part), _ORIGIN_FIELDS)
            for part in _REVENUE_PARTS
        )
    )


def check_ready(oracle: object, instance: Instance) -> None:
    """Refuse a user's oracle that doesn't fit the instance, and warn where that can't be told."""
    held = list(_contents(oracle))
    instances = [each for each in held if isinstance(each, Instance)]
    if instances and not any(same_revenue(each, instance) for each in instances):
        raise _stale(oracle, "was made for other demand, fares, seats or settings")
    if instance.scenarios and not any(isinstance(each, Averaged) for each in held):
        raise _stale(oracle, "holds one demand, and the instance has scenarios")
    if instance.on_hand and not counts_bookings(oracle):
        raise _stale(oracle, "was made for all the seats, and the instance has bookings on hand")
    if not instances and instance.settings.what_if.keys() & {*REVENUE_WHAT_IFS}:
        message = f"{_named(oracle)} follows the what-if only if it was made with it. {_REMEDY}"
        warn(message)


def counts_bookings(oracle: object) -> bool:
    """Say whether an oracle, or one that it holds, already adds the bookings on hand."""
    return any(isinstance(each, WithBookings) for each in _contents(oracle))


def refuse_if_opaque(oracle: object, reason: str) -> None:
    """Refuse a user's object if `check_ready` can't tell which instance it was made for."""
    is_users = is_ready(oracle) and not recipe_of(oracle)
    if is_users and not any(isinstance(each, Instance) for each in _contents(oracle)):
        raise _stale(oracle, reason)


def _stale(oracle: object, reason: str) -> InputError:
    """Return the error for an oracle that would give the revenue of other data."""
    return InputError(f"{_named(oracle)} {reason}. {_REMEDY}")


def _named(oracle: object) -> str:
    return f"The oracle, given as an object of {type(oracle).__name__},"


def _contents(thing: object, depth: int = _MAX_DEPTH) -> Iterator[object]:
    """Yield an oracle and its attributes, with those of the oracles and containers among them."""
    yield thing
    if not depth:
        return
    if isinstance(thing, list | tuple | dict):
        parts = [*islice(thing.values() if isinstance(thing, dict) else thing, _MAX_ITEMS)]
    elif is_ready(thing):
        parts = [*getattr(thing, "__dict__", {}).values()]
    else:
        return
    for part in parts:
        yield from _contents(part, depth - 1)
