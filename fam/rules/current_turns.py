"""The turns that the current plan's aircraft make: its tails', or else those of its rotations."""

from dataclasses import replace
from functools import lru_cache

from fam.instance import Instance, Operations
from fam.routing.links import Turn, turns_of
from fam.routing.pairing import links_of_tails, pair_trips
from fam.rules.ferries.balancing import with_needed_ferries
from fam.rules.framework.applying import count_aircraft
from fam.rules.maintenance.routing import route_plan
from fam.rules.turn_buffer.tight_turns import NAME as TURN_BUFFER


@lru_cache(maxsize=8)
def current_turns(instance: Instance) -> tuple[Turn, ...]:
    """Return each turn from one leg to another in the current plan, if there is one."""
    if instance.current_plan is None:
        return ()
    plain, tails = instance.without_rules(TURN_BUFFER), instance.legs.tail
    current = with_needed_ferries(plain, Operations.of(instance.current_plan))
    moves = count_aircraft(plain, current)
    turns = turns_of(moves, links_of_tails(plain, moves))
    if all(tails) and instance.settings.open:
        return tuple(turns)
    if moves.balanced:
        others = turns_of(*route_plan(plain, current))
    else:  # it has no rotations, so pair what can be paired within one period
        once = count_aircraft(replace(plain, settings=replace(plain.settings, open=True)), current)
        others = turns_of(once, pair_trips(once, links_of_tails(plain, once)))
    arriving, leaving = {turn.arriving for turn in turns}, {turn.leaving for turn in turns}
    free = (t for t in others if t.arriving not in arriving and t.leaving not in leaving)
    if instance.settings.open:  # only from one period to the next does a line pass to another tail
        free = (turn for turn in free if not (tails[turn.arriving] and tails[turn.leaving]))
    return (*turns, *free)
