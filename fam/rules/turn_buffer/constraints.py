"""The rows of the turn buffer. They leave the network as it is, with its minimum turn times.

After each departure, the aircraft still on the ground must include all that are in their buffer.
An aircraft that leaves on one of the current plan's tight turns ends its buffer then.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from fam.clock import before_deadline
from fam.instance import Instance
from fam.lazy import pyo
from fam.model.expressions import arc_variable
from fam.model.timespace import Arc, Model, Node
from fam.rules.turn_buffer.tight_turns import TURN_BUFFER, tight_turns


class _KeptTurn(NamedTuple):
    """A tight turn at one pair of times. Its variable is at most 1, and 0 unless both are flown."""

    spare: int
    variable: Any


KeptTurns = dict[tuple[str, Arc], list[_KeptTurn]]
"""By the fleet and the arc that arrives."""


def constrain_turns(model: Model, instance: Instance) -> None:
    """Add a row for each departure that follows an arrival by less than the buffer."""
    kept = _add_kept_turns(model, instance)
    model.turn_buffer = pyo.ConstraintList()
    for fleet, network in model.flights.networks.items():
        for airport, timeline in before_deadline(network.timelines.items()):
            for row in _rows_at(model, instance, (fleet, airport), timeline, kept):
                model.turn_buffer.add(row)


def _add_kept_turns(model: Model, instance: Instance) -> KeptTurns:
    """Add a variable for each tight turn, at each pair of shifts that leaves it no shorter."""
    model.kept_turns = pyo.VarList(bounds=(0, 1))
    model.kept_turn_legs = pyo.ConstraintList()
    copies, buffer, kept = model.flights.copies, TURN_BUFFER.of(instance), KeptTurns()
    for turn in tight_turns(instance):
        fleet, uses = instance.fleets.ids[turn.fleet], defaultdict(list)
        arriving, leaving = (
            [
                Arc(leg, shift)
                for shift in copies.shifts[copies.allowed[leg, :, turn.fleet]].tolist()
            ]
            for leg in instance.leaders[[turn.arriving, turn.leaving]].tolist()
        )
        for first, second in product(arriving, leaving):
            spare = turn.spare + second.shift - first.shift
            if turn.spare <= spare < buffer:
                variable = model.kept_turns.add()
                kept.setdefault((fleet, first), []).append(_KeptTurn(spare, variable))
                uses["arrives", first].append(variable)
                uses["leaves", second].append(variable)
        for (_, arc), variables in uses.items():
            model.kept_turn_legs.add(sum(variables) <= arc_variable(model, instance, fleet, arc))
    return kept


def _rows_at(
    model: Model,
    instance: Instance,
    station: tuple[str, int],
    timeline: list[Node],
    kept: KeptTurns,
) -> Iterator[Any]:
    """Yield the rows of one fleet at one airport."""
    (fleet, airport), buffer = station, TURN_BUFFER.of(instance)
    arrivals = [event for node in timeline for event in node.arrivals]
    ready = np.array([event.minute for event in arrivals], np.int64)
    for place, node in enumerate(timeline):
        next_row: list[Arc] = []
        for minute in sorted({event.minute for event in node.departures}, reverse=True):
            waited = (
                minute - ready if instance.settings.open else (minute - ready) % instance.period
            )
            recent = np.flatnonzero((waited >= 0) & (waited < buffer)).tolist()
            arcs = [arrivals[n].arc for n in recent]
            # With the same aircraft in their buffers, the row of the next departure implies this.
            if arcs == next_row and not any((fleet, arc) in kept for arc in arcs):
                continue
            next_row = arcs
            later = (event.arc for event in node.departures if event.minute > minute)
            on_ground = model.ground[fleet, instance.airports.ids[airport], place]
            on_ground += sum(arc_variable(model, instance, fleet, arc) for arc in later)
            in_buffer = sum(arc_variable(model, instance, fleet, arc) for arc in arcs)
            for n, arc in zip(recent, arcs, strict=True):
                turns = kept.get((fleet, arc), ())
                in_buffer -= sum(turn.variable for turn in turns if turn.spare <= waited[n])
            yield on_ground - in_buffer >= 0
