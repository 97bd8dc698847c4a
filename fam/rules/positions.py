"""In an open schedule, aircraft may have to start and end where the current plan has them."""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

from fam.errors import InputError
from fam.instance import Instance, Operations
from fam.lazy import pyo
from fam.model.timespace import Model
from fam.routing.movements import Movements, Station
from fam.rules.framework.applying import count_aircraft
from fam.rules.framework.flown import Flown
from fam.rules.framework.rule import Rule, Setting

KEEP_POSITIONS = Setting(
    "keep_positions",
    bool,
    False,
    "With --open: aircraft start and end where the current plan has them.",
)


class KeptPositions(Rule):
    name = "positions"
    follows_aircraft = True
    settings = (KEEP_POSITIONS,)
    constraint_name = "positions"

    def validate(self, instance: Instance) -> None:
        if self.applies(instance) and instance.current_plan is None:
            raise InputError(
                "keep_positions takes them from the current plan, and there is none. Add a fleet "
                "column to the legs."
            )
        if self.applies(instance) and not instance.settings.open:
            raise InputError("keep_positions is for a schedule that doesn't repeat. Add --open.")

    def applies(self, instance: Instance) -> bool:
        return KEEP_POSITIONS.of(instance)

    def constrain(self, model: Model, instance: Instance) -> None:
        """Fix the first and the last ground arc by two inequalities, which can be given slack."""
        model.positions = pyo.ConstraintList()
        for fleet, name in enumerate(instance.fleets.ids):
            for airport, timeline in model.flights.networks[name].timelines.items():
                for node, kept in zip((-1, len(timeline) - 1), _positions(instance), strict=True):
                    waiting = model.ground[name, instance.airports.ids[airport], node]
                    model.positions.add(waiting <= kept[fleet, airport])
                    if kept[fleet, airport]:
                        model.positions.add(waiting >= kept[fleet, airport])

    def required_airports(self, instance: Instance, fleet: int) -> list[int]:
        return [airport for kept in _positions(instance) for own, airport in kept if own == fleet]

    def add_waiting_aircraft(self, instance: Instance, moves: Movements) -> None:
        moves.wait_at_least(_positions(instance)[0])

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        now = flown.moves.waiting, flown.moves.at_end()
        for when, found, kept in zip(("starts", "ends"), now, _positions(instance), strict=True):
            for fleet, airport in (at for at in sorted({*found, *kept}) if found[at] != kept[at]):
                yield (
                    f"Fleet {instance.fleets.ids[fleet]} {when} with {found[fleet, airport]} "
                    f"aircraft at {instance.airports.ids[airport]}, and the current plan with "
                    f"{kept[fleet, airport]}."
                )


def count_repositioned(instance: Instance, operations: Operations) -> dict[str, int] | None:
    """Count the aircraft that a plan has elsewhere than the current one, at its start and end.

    None unless the schedule is open and has a current plan.
    """
    if (
        not instance.settings.open
        or instance.current_plan is None
        or instance.account.lacks_aircraft
    ):
        return None
    (start, end), moves = _positions(instance), count_aircraft(instance, operations)
    idle = start - moves.waiting
    return {"start": (moves.waiting - start).total(), "end": (end - moves.at_end() - idle).total()}


@lru_cache(maxsize=8)
def _positions(instance: Instance) -> tuple[Counter[Station], Counter[Station]]:
    """Count the current plan's aircraft at each station as the schedule starts, and as it ends.

    The legs' tails may show more aircraft than the plan needs. Those count if the fleet has them.
    """
    if instance.current_plan is None:
        return Counter(), Counter()
    moves = count_aircraft(instance.without_rules(KeptPositions.name), instance.current_plan)
    first_station = dict[str, Station]()
    for trip in sorted(moves.trips, key=lambda trip: trip.leaves):
        first_station.setdefault(instance.legs.tail[trip.legs[0]], (trip.fleet, trip.origin))
    by_tail = Counter(station for tail, station in first_station.items() if tail) | moves.waiting
    for fleet, available in enumerate(instance.fleets.aircraft.tolist()):
        own = {station: count for station, count in by_tail.items() if station[0] == fleet}
        if sum(own.values()) <= available:
            moves.wait_at_least(own)
    return +moves.waiting, +moves.at_end()
