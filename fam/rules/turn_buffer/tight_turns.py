"""The setting of the turn buffer, and the current plan's turns that are shorter than it asks."""

from fam.instance import Instance
from fam.routing.links import Turn
from fam.rules.framework.rule import Setting

NAME = "turn buffer"
TURN_BUFFER = Setting(
    "turn_buffer", int, 0, "Minutes that every turn has beyond the fleet's minimum.", {"most": 360}
)


def buffer_minutes(instance: Instance) -> int:
    """Return the buffer, or 0 if the rule is off or has been relaxed."""
    return TURN_BUFFER.of(instance) if any(rule.name == NAME for rule in instance.rules) else 0


def with_longer_turns(instance: Instance) -> Instance:
    """Return an instance whose minimum turn times include the buffer, and that needs no more."""
    if not (buffer := buffer_minutes(instance)):
        return instance
    turns = instance.stations.turn_minutes + buffer
    return instance.with_arrays("stations", turn_minutes=turns).without_rules(NAME)


def tight_turns(instance: Instance) -> list[Turn]:
    """Return the turns of the current plan that lack the buffer."""
    if not (buffer := buffer_minutes(instance)):
        return []
    from fam.rules.current_turns import current_turns  # it needs ferries, which need the buffer

    return [turn for turn in current_turns(instance) if turn.spare < buffer]
