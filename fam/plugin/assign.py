"""Match the `assign` of a Pyomo model to the legs and fleets of an instance."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from fam.errors import InputError, brief, counted, listed
from fam.instance import Instance
from fam.warning_log import warn

Pair = tuple[int, int]
"""The positions of a leg and a fleet."""

_FORMS = (
    "Give a variable that is indexed by leg and fleet, a mapping from (leg, fleet), or a function "
    "of leg and fleet."
)


def assigned(assign: Any, instance: Instance) -> dict[Pair, Any]:
    """Return the variable or expression for each pair of leg and fleet that has one."""
    is_single = hasattr(assign, "is_indexed") and not assign.is_indexed()
    if is_single or not (hasattr(assign, "items") or callable(assign)):
        raise InputError(f"assign can't be {brief(assign)}. {_FORMS}")
    if hasattr(assign, "items"):
        found = _from_mapping(dict(assign.items()), instance)
    else:
        found = _from_function(assign, instance)
    # The sum of no variables is 0.
    return {
        pair: each
        for pair, each in found.items()
        if not (each is None or (isinstance(each, int | float) and each == 0))
    }


def _from_function(assign: Callable[[str, str], Any], instance: Instance) -> dict[Pair, Any]:
    found = {}
    for leg, leg_id in enumerate(instance.legs.ids):
        for fleet, fleet_id in enumerate(instance.fleets.ids):
            try:
                found[leg, fleet] = assign(leg_id, fleet_id)
            except LookupError as error:
                raise InputError(
                    f"assign({leg_id!r}, {fleet_id!r}) raised {error!r}. It gets the instance's "
                    "ids, as text, and must return None where the fleet can't fly the leg."
                ) from error
    return found


def _from_mapping(assign: Mapping[Any, Any], instance: Instance) -> dict[Pair, Any]:
    if odd := [key for key in assign if not (isinstance(key, tuple) and len(key) == 2)]:
        raise InputError(
            f"assign has the index {odd[0]!r}, which isn't a leg and a fleet. {_FORMS} The "
            "function may return a sum of variables."
        )
    legs, fleets = instance.legs.position, instance.fleets.position
    keys = [(_as_id(first), _as_id(second)) for first, second in assign]
    as_given = sum((first in legs) + (second in fleets) for first, second in keys)
    turned = sum((second in legs) + (first in fleets) for first, second in keys)
    if as_given == turned == 2 * len(keys) > 2:
        raise InputError(
            "The legs and the fleets have the same ids, so the order of assign's indices isn't "
            "clear. Give a function of leg and fleet."
        )
    keys = keys if as_given >= turned else [key[::-1] for key in keys]
    known = {leg for leg, _ in keys if leg in legs}
    if not known and keys:
        refuse_no_match(instance, f"Its indices are like {next(iter(assign))!r}.")
    if unknown := list(dict.fromkeys(fleet for _, fleet in keys if fleet not in fleets)):
        raise InputError(
            f"assign has the fleet {listed(unknown)}, whose seats the instance doesn't give. Its "
            f"fleets are {listed(instance.fleets.ids, 30)}. If it stands for not flying a leg, "
            "give assign as a function of leg and fleet."
        )
    others = list(dict.fromkeys(leg for leg, _ in keys if leg not in legs))
    if others and len(known) == len(legs):
        warn_of_other_legs(others)
    pairs = zip(keys, assign.values(), strict=True)
    return {(legs[leg], fleets[fleet]): each for (leg, fleet), each in pairs if leg in legs}


def _as_id(index: object) -> str:
    """Return an index as text, as the instance holds ids. pandas may have made 101.0 of 101."""
    return str(int(index) if isinstance(index, float) and index.is_integer() else index).strip()


def refuse_no_match(instance: Instance, hint: str = "") -> None:
    """Raise the error for an `assign` that fits none of the instance's legs."""
    ids = f"legs like {listed(instance.legs.ids[:3])} and fleets {listed(instance.fleets.ids)}"
    raise InputError(f"assign matches no leg. The instance has {ids}. {hint}".strip())


def warn_of_other_legs(others: Sequence[str]) -> None:
    """Warn that the model assigns fleets to legs that the instance lacks."""
    message = f"The model has legs that the instance lacks, which earn nothing: {listed(others)}."
    warn(message)


def require_every_leg(pairs: Collection[Pair], instance: Instance, hint: str = "") -> None:
    """Check that each leg that must be flown has a variable, and warn of what else has none."""
    legs, fleets = instance.legs, instance.fleets
    if not pairs:
        refuse_no_match(instance, hint)
    matched_legs, matched_fleets = map(set, zip(*pairs, strict=True))
    missing = [leg for leg in range(len(legs)) if leg not in matched_legs]
    names = listed([legs.ids[leg] for leg in missing])
    if not legs.optional[missing].all():
        raise InputError(
            f"assign matches only {len(matched_legs):,} of {counted(len(legs), 'leg')}. It has no "
            f"variable for {names}. Use the same legs and ids in the model and the instance."
        )
    unused = [name for fleet, name in enumerate(fleets.ids) if fleet not in matched_fleets]
    for absent, effect in ((names, "is taken as not flown"), (listed(unused), "flies nothing")):
        if absent:
            message = f"assign has no variable for {absent}, which therefore {effect}."
            warn(message)
