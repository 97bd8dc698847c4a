"""Read a candidate: the base, with some of its tables replaced."""

import warnings
from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fam.errors import InputError, InputWarning, listed
from fam.formats.building.costs import FREE_FLYING
from fam.formats.reader import Reading, build, build_tables, read_tables, with_scenarios
from fam.formats.tables.config import read_config
from fam.formats.tables.findings import Findings
from fam.formats.tables.sources import Bundle
from fam.formats.tables.table import Table
from fam.instance import Instance
from fam.markets.shift import carry_demand
from fam.settings import WHILE_READING

_DEMAND_TABLES = {"markets", "recapture", "classes", "curves"}


class Candidate(NamedTuple):
    instance: Instance
    dropped: list[str]
    added: list[str]
    """Itineraries."""
    notes: list[str]


def read_candidate(
    bundle: Bundle, base_reading: Reading, base: Instance, **settings: Any
) -> Candidate:
    own = _own_tables(bundle, base_reading)
    merged = _merged(own, base_reading, own.tables)
    if "itineraries" in own.tables:
        instance = build(merged, **settings)
        before, now = base.itineraries.position, instance.itineraries.position
        dropped, added = [n for n in before if n not in now], [n for n in now if n not in before]
    else:
        tables = {
            n: t for n, t in merged.tables.items() if n not in ("itineraries", *_DEMAND_TABLES)
        }
        reference = _reference(own, base_reading, base, settings)
        schedule = build_tables(
            replace(merged, tables=tables), reference.classes, **settings | {"schedule_only": True}
        )
        kept = replace(schedule.settings, schedule_only=base.settings.schedule_only)
        instance, dropped, added = carry_demand(
            reference, replace(schedule, markets=reference.markets, settings=kept)
        )
        instance = with_scenarios(instance, merged)
    instance, notes = _with_borrowed_costs(base, instance)
    return Candidate(instance, dropped, added, _describe(base, instance, dropped, added) + notes)


def _own_tables(bundle: Bundle, base: Reading) -> Reading:
    """Under its own mapping; with none, under the base's if the tables need it."""
    config = read_config(bundle, findings := Findings())
    findings.settle()
    config.encoding = config.encoding or base.config.encoding
    config.decimal = config.decimal or base.config.decimal
    own = read_tables(bundle, config)
    if not config.columns and (base.config.columns or base.config.places):
        places = {t: p for t, p in base.config.places.items() if p.get("file") in bundle.files}
        mapped = read_tables(bundle, replace(config, columns=base.config.columns, places=places))
        own = min(mapped, own, key=lambda reading: len(reading.findings.faults))
    if own.ignored and not own.tables:
        own.findings.fault("", f"None of {listed(own.ignored)} is a table that an instance has.")
    own.findings.muted.add(FREE_FLYING)
    return own


def _merged(own: Reading, base: Reading, replacing: Collection[str]) -> Reading:
    """The base's tables lose the rows about what the candidate no longer has."""
    findings = own.findings
    findings.numeric_ids |= base.findings.numeric_ids
    tables = {
        n: replace(t, findings=findings, columns=dict(t.columns)) for n, t in base.tables.items()
    }
    tables |= {name: own.tables[name] for name in replacing}

    def gone(name: str, *columns: str) -> set[str]:
        before, now = (side.get(name, Table("", findings)) for side in (base.tables, tables))
        return (
            {v for c in columns for v in before[c]} - {v for c in columns for v in now[c]} - {None}
        )

    fleets, airports = gone("fleets", "fleet"), gone("legs", "origin", "destination")
    sold = gone("itineraries", "itinerary")
    stale = {
        "costs": {"leg": gone("legs", "leg"), "fleet": fleets},
        "stations": {"airport": airports, "fleet": fleets},
        "recapture": {"from": sold, "to": sold},
    }
    for name in (stale.keys() & tables.keys()) - set(replacing):
        table = tables[name]
        rows = {
            n for c, ids in stale[name].items() if ids for n, v in enumerate(table[c]) if v in ids
        }
        tables[name] = table.without(rows) if rows else table
    if fleets and "legs" in tables:
        tables["legs"].columns["fleet"] = [
            None if f in fleets else f for f in tables["legs"]["fleet"]
        ]
    config = replace(own.config, settings=base.config.settings | own.config.settings)
    return replace(own, config=config, tables=tables)


def _reference(
    own: Reading, reading: Reading, base: Instance, settings: dict[str, Any]
) -> Instance:
    """The base's schedule under the candidate's demand, on which market shares were measured."""
    replacing = own.tables.keys() & _DEMAND_TABLES
    if not replacing and not own.config.settings.keys() & {*WHILE_READING}:
        return base
    own.findings.settle()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        return build(_merged(own, reading, replacing), **settings)


def _with_borrowed_costs(base: Instance, instance: Instance) -> tuple[Instance, list[str]]:
    """A new leg that would fly for free costs what the base's do on its route, by the minute."""
    free = np.flatnonzero(~instance.cost.any(axis=1))
    if not base.cost.any() or not len(free):
        return instance, []
    fleets = [base.fleets.position.get(name, -1) for name in instance.fleets.ids]
    by_route = {_route(base, leg): leg for leg in range(len(base.legs))}
    cost, allowed, borrowed = instance.cost.copy(), instance.listed.copy(), []
    for leg in free.tolist():
        name, route = instance.legs.ids[leg], _route(instance, leg)
        like = base.legs.position.get(name)
        if like is None or _route(base, like) != route:
            like = by_route.get(route, by_route.get(route[::-1]))
            borrowed.append(name)
        if like is None:
            raise InputError(
                f"Leg {name} has no cost, and the base doesn't fly its route. Add a costs table."
            )
        cost[leg, :-1] = base.cost[like, fleets] * (
            instance.legs.block[leg] / base.legs.block[like]
        )
        allowed[leg] = np.append(base.listed[like], False)[fleets]
    notes = [f"Costs of {listed(borrowed, 4)} are those of the route in the base."] * bool(borrowed)
    return replace(instance, cost=cost, listed=allowed), notes


def _route(instance: Instance, leg: int) -> tuple[str, str]:
    names, legs = instance.airports.ids, instance.legs
    return names[legs.origin[leg]], names[legs.destination[leg]]


def _describe(
    base: Instance, instance: Instance, dropped: list[str], added: list[str]
) -> list[str]:
    old, new = base.legs, instance.legs
    both = [(name, old.position[name], n) for n, name in enumerate(new.ids) if name in old.position]
    fresh = [name for name in new.ids if name not in old.position]
    flown = {new.ids[leg] for leg in np.unique(instance.itineraries.uses[1]).tolist()}
    idle = [name for n, name in enumerate(instance.fleets.ids) if not instance.listed[:, n].any()]
    lists = {
        "Legs added": fresh,
        "Legs dropped": [name for name in old.ids if name not in new.position],
        "Legs retimed": [
            name
            for name, a, b in both
            if (old.departure[a], old.block[a]) != (new.departure[b], new.block[b])
        ],
        "Itineraries dropped": dropped,
        "Itineraries added": added,
        "New legs have no demand" + " without a markets table" * (not instance.markets): [
            name for name in fresh if name not in flown
        ],
        "Fleets with no cost for any leg": idle,
    }
    return [f"{what}: {listed(names, 3)}." for what, names in lists.items() if names]
