"""Build a candidate's instance from its tables and the base's, and describe what it changes."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fam.demand.schedule_changes import carry_demand
from fam.errors import InputError, listed
from fam.ingest.assembly import assemble, settings_of
from fam.ingest.candidates import demand
from fam.ingest.candidates.costs import brings_costs, carry_costs
from fam.ingest.candidates.tables import merge_tables, read_own_tables
from fam.ingest.reader import with_demand, with_scenarios
from fam.ingest.reading import Reading
from fam.ingest.sheets.sources import Bundle
from fam.instance import WEEK, Instance
from fam.instance.matching import NEW, match
from fam.settings import AS_IN_FILES
from fam.warning_log import warn


class Candidate(NamedTuple):
    """A candidate's instance, with its differences from the base."""

    instance: Instance
    dropped: list[str]
    """The ids of the base's itineraries that it no longer offers."""
    added: list[str]
    """The ids of the itineraries that it adds."""
    notes: list[str]


def read_candidate(
    bundle: Bundle, base_reading: Reading, base: Instance, **settings: Any
) -> Candidate:
    """Read the candidate in `bundle`, taking whatever it doesn't give from the base.

    `base` is the instance before any what-if. The candidate's what-if factors replace the base's.
    """
    own = read_own_tables(bundle, base_reading)
    merged = merge_tables(own, base_reading, own.tables)
    own_what_if = {name: None for name in AS_IN_FILES if name in own.config.settings}
    what_if = settings_of(merged, settings | own_what_if).what_if
    settings |= AS_IN_FILES
    if demand.gives_own_demand(own, base_reading):
        instance = with_demand(assemble(merged, settings, weekly=base.period == WEEK), merged)
        _require_same_period(base, instance)
        before, now = base.itineraries.position, instance.itineraries.position
        dropped = [name for name in before if name not in now]
        added = [name for name in now if name not in before]
    else:
        reference = demand.reference_instance(own, base_reading, base, settings)
        instance, dropped, added = _build_with_carried_demand(merged, base, reference, settings)
        if demand.has_demand_on_legs(own):
            warn(
                "Demand on the candidate's legs isn't used, as the base has its own in a table. "
                "Give it in an itineraries table."
            )
    own_costs = brings_costs(own, merged, instance)
    instance, notes = carry_costs(base, base_reading, instance, merged, own_costs)
    instance = instance.with_settings(**what_if)
    return Candidate(instance, dropped, added, _describe(base, instance, dropped, added) + notes)


def _build_with_carried_demand(
    merged: Reading, base: Instance, reference: Instance, settings: dict[str, Any]
) -> tuple[Instance, list[str], list[str]]:
    """Build the candidate's schedule, and carry the demand of `reference` over to it.

    Returns the instance, and the itineraries that it drops from and adds to the base.
    """
    unused = {"itineraries", *demand.DEMAND_TABLES}
    supply = replace(merged, tables={n: t for n, t in merged.tables.items() if n not in unused})
    schedule, tables = assemble(supply, settings, like=reference, weekly=base.period == WEEK)
    _require_same_period(base, schedule)
    instance, dropped, added = carry_demand(reference, replace(schedule, markets=reference.markets))
    if base.itineraries is not reference.itineraries:
        before, after = base.itineraries.position, reference.itineraries.position
        added += [n for n in instance.itineraries.ids if n in after and n not in before]
        dropped += [n for n in before if n not in after]
    if not reference.markets and demand.flies_on_more_days(base, instance):
        instance, more = demand.offer_on_new_days(instance, merged, settings)
        added += more
    return with_scenarios(instance, tables["scenarios"]), dropped, added


def _require_same_period(base: Instance, instance: Instance) -> None:
    if base.period != instance.period:
        one, other = ("a day", "a week") if base.period < instance.period else ("a week", "a day")
        raise InputError(
            f"The base is {one} and this is {other}, so their profits can't be compared. Write "
            "both as weeks, with a row for each day's flight and a column named day."
        )


def _describe(
    base: Instance, instance: Instance, dropped: list[str], added: list[str]
) -> list[str]:
    """Return a note for each kind of difference between the candidate and the base."""
    old, new = base.legs, instance.legs
    same_leg = match(base, instance).legs.tolist()
    both = [(new.ids[n], was, n) for n, was in enumerate(same_leg) if was != NEW]
    new_legs = [new.ids[n] for n, was in enumerate(same_leg) if was == NEW]
    flown = {new.ids[leg] for leg in np.unique(instance.itineraries.uses[1]).tolist()}
    idle = [name for n, name in enumerate(instance.fleets.ids) if not instance.listed[:, n].any()]
    why = "" if instance.markets else " without a markets table"
    lists = {
        "Legs added": new_legs,
        "Legs dropped": [old.ids[n] for n in sorted({*range(len(old))} - {*same_leg})],
        "Legs with another id": [name for name, was, _ in both if name != old.ids[was]],
        "Legs retimed": [
            name
            for name, a, b in both
            if (old.departure[a], old.block[a]) != (new.departure[b], new.block[b])
        ],
        "Itineraries dropped": dropped,
        "Itineraries added": added,
        f"New legs have no demand{why}": [name for name in new_legs if name not in flown],
        "Fleets with no cost for any leg": idle,
    }
    notes = [f"{what}: {listed(names, 3)}." for what, names in lists.items() if names]
    was, now = (each.on_hand.passengers.sum() if each.on_hand else 0.0 for each in (base, instance))
    if abs(now - was) >= 0.5:
        notes.append(f"It carries {now:,.0f} booked passengers, and the base {was:,.0f}.")
    return notes
