"""Find an oracle by name."""

from collections.abc import Callable, Mapping
from functools import partial
from importlib.metadata import entry_points
from typing import Any, TypeAlias, cast

from fam.errors import InputError, InputNote
from fam.instance import Instance
from fam.oracles.booked import WithBookings
from fam.oracles.flow import FlowOracle
from fam.oracles.from_file import load_from_file, oracle_file
from fam.oracles.leg import LegOracle
from fam.oracles.protocol import Oracle
from fam.oracles.ready import (
    REVENUE_WHAT_IFS,
    Recipe,
    check_ready,
    counts_bookings,
    is_ready,
    recipe_of,
    refuse_if_opaque,
    same_revenue,
)
from fam.oracles.refined import RefinedOracle
from fam.oracles.scenarios import Averaged
from fam.warning_log import warn

OracleLike: TypeAlias = str | Oracle | Callable[[Instance], Oracle]

ENTRY_POINTS = "fam.oracles"
_ONLY_SEATS_LEFT = (
    "Your oracle gets the demand to come, and the booked fares are added to its revenue. It must "
    "take the seats from instance.seats, which has those that are left, and not from the fleets."
)


def _mix(instance: Instance) -> Oracle:
    from fam.oracles.mix import MixOracle  # the only one that needs HiGHS

    return MixOracle(instance)


BUILT_IN: dict[str, Callable[[Instance], Oracle]] = {
    "flow": FlowOracle,
    "refined": RefinedOracle,
    "leg": LegOracle,
    **{f"leg-{law}": partial(LegOracle, law=law) for law in ("gamma", "lognormal", "logit")},
    "mix": _mix,
}


def make_oracle(oracle: OracleLike, instance: Instance) -> Oracle:
    """Return an oracle for the instance, to call yourself or to wrap in an oracle of your own.

    With scenarios, one is made for each and they are averaged. With bookings on hand, it is made
    for what is left to sell, and their fares are added.

    Args:
        oracle: A name, or a class or function that makes an oracle from an instance. An oracle
            object is returned as it is if it fits the instance. If it doesn't, a built-in one is
            made again.
        instance: An `Instance`. A path isn't accepted.

    Raises:
        InputError: If the name is unknown, or an object of your own doesn't fit the instance.
    """
    if not isinstance(instance, Instance):
        raise InputError("Give the oracle first, and then an instance from fam.read.")
    instance.require_demand()
    if recipe := recipe_of(oracle):
        oracle = oracle if same_revenue(recipe.instance, instance) else recipe.name
    elif is_ready(oracle):
        check_ready(oracle, instance)
    if is_ready(oracle):
        return cast(Oracle, oracle)
    factory = (BUILT_IN.get(oracle) or _load_plugin(oracle)) if isinstance(oracle, str) else oracle
    make = partial(_call_factory, factory)
    to_sell = instance.left_to_sell
    made = Averaged(to_sell, make) if instance.scenarios else make(to_sell)
    if instance.on_hand and not counts_bookings(made):
        if not is_built_in(made):
            warn(_ONLY_SEATS_LEFT, InputNote)
        made = WithBookings(instance, made)
    if isinstance(oracle, str) and oracle in BUILT_IN:
        vars(made)["recipe"] = Recipe(oracle, instance)
    return made


def oracle_for(oracle: OracleLike, instance: Instance, settings: Mapping[str, Any]) -> Oracle:
    """Return the oracle that a public function was given, under that call's what-ifs."""
    if any(settings.get(name) not in (None, 1) for name in REVENUE_WHAT_IFS):
        refuse_if_opaque(oracle, "can't follow a what-if")
    if oracle == "leg" and (law := instance.settings.law) != "normal":
        warn(f"The oracle leg ignores the setting law. For {law} demand, use leg-{law}.", InputNote)
    return make_oracle(oracle, instance)


def with_other_rates(given: OracleLike, made: Oracle, instance: Instance) -> Oracle | None:
    """Return the oracle for an instance with other recapture, or None if it would ignore that.

    `made` is what `given` made of the original instance. A user's object holds its own rates, even
    if a function returns it.
    """
    if is_ready(given) and not recipe_of(given):
        return None
    other = make_oracle(given, instance)
    return None if _models_in(other)[0] is _models_in(made)[0] else other


def is_separable(oracle: Oracle, instance: Instance) -> bool:
    """Return whether each leg's revenue is known to be independent of the other legs' fleets."""
    kinds = LegOracle if instance.itineraries else LegOracle | FlowOracle
    return is_built_in(oracle) and all(isinstance(each, kinds) for each in _models_in(oracle))


def is_built_in(oracle: Oracle) -> bool:
    """Return whether the oracle is one of this package's own."""
    return all(type(each).__module__.startswith(f"{__package__}.") for each in _models_in(oracle))


def _models_in(oracle: Oracle) -> list[Oracle]:
    """Return the oracle of each scenario, without the wrappers that `make_oracle` adds."""
    if isinstance(oracle, WithBookings):
        return _models_in(oracle.oracle)
    if isinstance(oracle, Averaged):
        return [model for each in oracle.oracles for model in _models_in(each)]
    return [oracle]


def _call_factory(factory: object, instance: Instance) -> Oracle:
    """Call an oracle's factory, and check that the result is an oracle."""
    made = factory(instance) if callable(factory) else factory
    if not isinstance(made, Oracle):
        raise InputError("An oracle needs the methods value(plan) and price(plan).")
    return made


def _load_plugin(name: str) -> Callable[[Instance], Oracle]:
    """Load an oracle's factory from a file, or from the entry point of an installed package."""
    if file := oracle_file(name):
        return load_from_file(name, file)
    offered = entry_points(group=ENTRY_POINTS)
    if name not in offered.names:
        names = ", ".join([*BUILT_IN, *sorted(offered.names)])
        raise InputError(f"There is no oracle {name!r}. Choose from {names}, or give FILE.py:NAME.")
    try:
        return offered[name].load()
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"The oracle {name!r} is installed but can't be loaded: {error}"
        ) from error
