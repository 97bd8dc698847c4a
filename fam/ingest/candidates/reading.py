"""Read a candidate: the base, with some of its tables replaced."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fam.columns.findings import Findings
from fam.demand.market_changes import apply_market_changes
from fam.demand.schedule_changes import carry_demand
from fam.errors import InputError, InputWarning, listed
from fam.ingest.building.assembly import assemble, settings_of
from fam.ingest.building.costs import FREE_FLYING
from fam.ingest.candidates.costs import brings_costs, carry_costs
from fam.ingest.config import read_config
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.reader import build, with_demand, with_scenarios
from fam.ingest.reading import Reading, read_tables
from fam.ingest.sheets.sources import CONFIG, Bundle
from fam.instance import WEEK, Instance, Market, MarketKey, Recapture
from fam.settings import AS_IN_FILES, WHILE_READING
from fam.tables.schema import SALES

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
    """`base` is before any what-if. The candidate's own factors replace the base's."""
    own = _own_tables(bundle, base_reading)
    merged = _merged(own, base_reading, own.tables)
    own_what_if = {name: None for name in AS_IN_FILES if name in own.config.settings}
    what_if, settings = settings_of(merged, settings | own_what_if).what_if, settings | AS_IN_FILES
    weekly = base.period == WEEK
    if _gives_demand(own, base_reading):
        instance = with_demand(assemble(merged, settings, weekly=weekly), merged)
        _require_same_period(base, instance)
        before, now = base.itineraries.position, instance.itineraries.position
        dropped, added = [n for n in before if n not in now], [n for n in now if n not in before]
    else:
        tables = {
            n: t for n, t in merged.tables.items() if n not in ("itineraries", *_DEMAND_TABLES)
        }
        reference = _reference(own, base_reading, base, settings)
        schedule, used = assemble(
            replace(merged, tables=tables), settings, like=reference, weekly=weekly
        )
        _require_same_period(base, schedule)
        instance, dropped, added = carry_demand(
            reference, replace(schedule, markets=reference.markets)
        )
        if base.itineraries is not reference.itineraries:
            before, after = base.itineraries.position, reference.itineraries.position
            added += [n for n in instance.itineraries.ids if n in after and n not in before]
            dropped += [n for n in before if n not in after]
        if not reference.markets and _flies_on_more_days(base, instance):
            instance, more = _with_new_days(instance, merged, settings)
            added += more
        instance = with_scenarios(instance, used["scenarios"])
        if _has_demand_on_legs(own):
            warnings.warn(
                "Demand on the candidate's legs isn't used, as the base has its own in a table. "
                "Give it in an itineraries table.",
                InputWarning,
                stacklevel=2,
            )
    own_costs = brings_costs(own, merged, instance)
    instance, notes = carry_costs(base, base_reading, instance, merged, own_costs)
    instance = instance.with_settings(**what_if)
    return Candidate(instance, dropped, added, _describe(base, instance, dropped, added) + notes)


def _gives_demand(own: Reading, base: Reading) -> bool:
    """In an itineraries table, or on its legs' rows if no other table of the base has any."""
    base_legs = base.tables["legs"]
    like_base = base_legs.filled("demand") or base_legs.cabins("demand")
    return "itineraries" in own.tables or bool(
        _has_demand_on_legs(own) and like_base and "markets" not in base.tables
    )


def _has_demand_on_legs(reading: Reading) -> bool:
    legs = reading.tables.get("legs")
    return bool(legs and all(legs.filled(f) or legs.cabins(f) for f in ("demand", "fare")))


def _require_same_period(base: Instance, instance: Instance) -> None:
    if base.period != instance.period:
        one, other = ("a day", "a week") if base.period < instance.period else ("a week", "a day")
        raise InputError(
            f"The base is {one} and this is {other}, so their profits can't be compared. Write "
            "both as weeks, with a row for each day's flight and a column named day."
        )


def _flies_on_more_days(base: Instance, instance: Instance) -> bool:
    fresh = (name for name in instance.legs.ids if name not in base.legs.position)
    return any(name.rpartition("/")[0] in base.account.leg_aliases for name in fresh)


def _with_new_days(
    instance: Instance, merged: Reading, settings: dict[str, Any]
) -> tuple[Instance, list[str]]:
    """The base's itineraries of plain ids are offered on the days that a candidate adds."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        whole = with_demand(assemble(merged, settings, weekly=True), merged)
    known, offered = instance.itineraries, whole.itineraries
    flown = set(known.uses[1].tolist())
    new = [
        n
        for n, path in enumerate(offered.legs)
        if offered.ids[n] not in known.position and not flown.issuperset(path)
    ]
    itineraries = known.joined(offered, new)
    place = np.array([itineraries.position.get(name, -1) for name in offered.ids], np.int64)
    source, target, old = (
        place[whole.recapture.source],
        place[whole.recapture.target],
        instance.recapture,
    )
    more = (np.minimum(source, target) >= 0) & (np.maximum(source, target) >= len(known))
    recapture = Recapture(
        np.r_[old.source, source[more]],
        np.r_[old.target, target[more]],
        np.r_[old.rate, whole.recapture.rate[more]],
    )
    return replace(instance, itineraries=itineraries, recapture=recapture), [
        offered.ids[n] for n in new
    ]


def _own_tables(bundle: Bundle, base: Reading) -> Reading:
    """Under its own mapping; with none, under the base's if the tables need it."""
    config = read_config(bundle, findings := Findings())
    findings.report()
    config.encoding = config.encoding or base.config.encoding
    config.decimal = config.decimal or base.config.decimal
    own = read_tables(bundle, config, needs_schedule=False)
    if not config.columns and (base.config.columns or base.config.places):
        places = {t: p for t, p in base.config.places.items() if p.get("file") in bundle.files}
        mapped = read_tables(
            bundle,
            replace(config, columns=base.config.columns, places=places),
            needs_schedule=False,
        )
        own = min(mapped, own, key=_count_faults)
    unread = [*own.ignored, *(name for name in bundle.unread if name not in config.ignore)]
    if own.suspected:
        problem = f"The candidate seems to change the {listed(sorted(own.suspected))}, but that"
        own.findings.fault("", f"{problem} isn't read. Not in use: {listed(unread)}.")
    elif not own.tables and (own.ignored or (unread and not config.settings)):
        own.findings.fault("", f"None of {listed(unread)} is a table that an instance has.")
    for table, mapping in config.columns.items():
        if table not in own.tables and mapping not in ({}, base.config.columns.get(table)):
            problem = f"[{table}] is for a table that the candidate doesn't have."
            own.findings.fault(CONFIG, f"{problem} Copy that table into it.")
    own.findings.muted.add(FREE_FLYING)
    return own


def _count_faults(reading: Reading) -> int:
    held = (len(faults) for table in reading.tables.values() for faults in table.held.values())
    return len(reading.findings.faults) + sum(held)


def _merged(own: Reading, base: Reading, replacing: Collection[str]) -> Reading:
    """The base's tables may name what the candidate no longer has, and those rows don't count."""
    findings = own.findings
    findings.numeric_ids |= base.findings.numeric_ids
    tables = {name: t.copy(findings=findings, inherited=True) for name, t in base.tables.items()}
    tables |= {name: own.tables[name] for name in replacing}
    tables = {name: table for name, table in tables.items() if name not in SALES}
    before, now = (
        side.get("fleets", SheetTable("", findings))["fleet"] for side in (base.tables, tables)
    )
    fleets = set(before) - set(now) - {None}
    for name in ({"costs", "stations"} & tables.keys()) - set(replacing):
        table = tables[name]
        tables[name] = table.without({n for n, f in enumerate(table["fleet"]) if f in fleets})
    if fleets and "legs" in tables:
        tables["legs"].columns["fleet"] = [
            None if f in fleets else f for f in tables["legs"]["fleet"]
        ]
    dated = {"week", "day"} if own.config.settings.keys() & {"week", "day"} else set()
    kept = {name: value for name, value in base.config.settings.items() if name not in dated}
    config = replace(own.config, settings=kept | own.config.settings)
    return replace(own, config=config, tables=tables)


def _reference(
    own: Reading, reading: Reading, base: Instance, settings: dict[str, Any]
) -> Instance:
    """The base's schedule under the candidate's demand, on which market shares were measured."""
    replacing = own.tables.keys() & _DEMAND_TABLES
    if not replacing and not own.config.settings.keys() & {*WHILE_READING}:
        return base
    own.findings.report()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        reference = build(_merged(own, reading, replacing), **settings)
    if "markets" in replacing and ("itineraries" in reading.tables or _has_demand_on_legs(reading)):
        _say_what_stays(base.markets, reference.markets)
        return apply_market_changes(reference, base.markets)
    return reference


def _say_what_stays(before: Mapping[MarketKey, Market], now: Mapping[MarketKey, Market]) -> None:
    """Itineraries have their own demand, which only a market's demand moves."""
    gone = [key for key in before if key not in now]
    reshared = [
        key
        for key, was in before.items()
        if key in now and now[key].share != was.share and now[key].demand == was.demand
    ]
    for keys, why in ((gone, "have no row"), (reshared, "only have another share")):
        if names := [key.route for key in keys]:
            message = f"Markets that {why} keep their itineraries' demand: {listed(names, 3)}."
            warnings.warn(f"{message} To change it, give their demand.", InputWarning, stacklevel=2)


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
