"""The turn buffer as a rule: its check of a plan, and its part in explaining why none exists."""

from collections.abc import Iterator

from fam.errors import listed
from fam.instance import Instance
from fam.model.timespace import Model
from fam.routing.movements import Movements
from fam.routing.pairing import links_between
from fam.rules.framework.applying import count_aircraft
from fam.rules.framework.flown import Flown
from fam.rules.framework.rule import Rule
from fam.rules.positions import KEEP_POSITIONS
from fam.rules.turn_buffer.constraints import constrain_turns
from fam.rules.turn_buffer.tight_turns import NAME, TURN_BUFFER, tight_turns


class TurnBuffer(Rule):
    name = NAME
    follows_aircraft = True
    settings = (TURN_BUFFER,)

    def applies(self, instance: Instance) -> bool:
        return bool(TURN_BUFFER.of(instance))

    def constrain(self, model: Model, instance: Instance) -> None:
        constrain_turns(model, instance)

    def add_waiting_aircraft(self, instance: Instance, moves: Movements) -> None:
        buffer, today = TURN_BUFFER.of(instance), {t.arriving: t for t in tight_turns(instance)}
        kept = {}
        for n, link in links_between(moves, (turn[:2] for turn in today.values())).items():
            turn = today[moves.trips[n].legs[-1]]
            if moves.trips[n].fleet == turn.fleet and turn.spare <= link.wait < buffer:
                kept[n] = link
        moves.require_buffer(buffer, kept)

    def violations(self, instance: Instance, flown: Flown) -> Iterator[str]:
        """Name the airports at which the buffer takes aircraft that the plan can't have there."""
        moves, plain = flown.moves, count_aircraft(instance.without_rules(NAME), flown.operations)
        for fleet, available in enumerate(instance.fleets.aircraft.tolist()):
            more = {
                at: count - plain.waiting[f, at]
                for (f, at), count in sorted(moves.waiting.items())
                if f == fleet and count > plain.waiting[f, at]
            }
            if more and (KEEP_POSITIONS.of(instance) or moves.needed[fleet] > available):
                where = [f"{count} at {instance.airports.ids[at]}" for at, count in more.items()]
                yield (
                    f"Fleet {instance.fleets.ids[fleet]} needs more aircraft for turns of "
                    f"{TURN_BUFFER.of(instance)} minutes over its minimum: {listed(where)}."
                )
