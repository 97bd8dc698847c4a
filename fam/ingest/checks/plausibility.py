"""Values that no aircraft could fly, which as a rule come from a wrong clock or unit."""

from collections.abc import Iterable

import numpy as np

from fam.arrays import Flags, Floats
from fam.columns.findings import Findings
from fam.errors import listed
from fam.ingest.airport_codes import distances_by_code, look_up_airports, utc_offset_on
from fam.ingest.parsing.sheet_table import SheetTable
from fam.instance import DAY, Instance
from fam.instance.times import DEFAULT_WEEK, format_duration

_LONGEST, _SHORTEST = 20 * 60, 5
_FASTEST, _SLOWEST = 20, 3  # km a minute; the slowest is also given three hours to spare
_TAXI, _CRUISE = 30, 13  # minutes, and km a minute
_LOPSIDED = 110  # minutes between out and back, beyond what wind explains: zones an hour apart
_FEW = 20
_MOST_SEATS = 900
_NO_CHANCE = 12  # different numbers of minutes, none of which ends in 60 to 99
_HOURS_OF_FLYING = 20
_LEEWAY = 10  # minutes between a stated duration and the times


def check_plausibility(instance: Instance, tables: dict[str, SheetTable]) -> tuple[str, ...]:
    """Returns the doubts that aren't worth a warning on every run."""
    table, legs = tables["legs"], instance.legs
    served = np.unique(np.r_[legs.origin, legs.destination], return_inverse=True)
    names = [instance.airports.ids[n] for n in served[0]]
    by_code = distances_by_code(names, *served[1].reshape(2, -1))
    doubts = []
    # Published data is often disguised with other airports' codes.
    if (by_code > _FASTEST * legs.block).sum() > max(_FEW, len(legs) / 4):
        aside = table.copy(findings=Findings())
        _check_blocks(aside, instance, by_code)
        doubts = [f"If the airports' codes are real: {w}" for w in aside.findings.warnings.values()]
    known = by_code if not doubts else np.nan
    _check_blocks(table, instance, np.where(np.isnan(legs.distance_km), known, legs.distance_km))
    _check_durations(table, instance)
    _check_bare_durations(table, instance, by_code)
    _check_ownership(tables["fleets"], instance)
    if np.isfinite(by_code).all() and not instance.settings.times and table.filled("arrival"):
        _check_clock(table, instance, by_code, names)
    if (round_trips := legs.origin == legs.destination).any():
        _warn(
            table,
            instance,
            round_trips,
            "origin and destination are the same on",
            [""] * len(legs),
            "",
        )
    _check_seats(tables["fleets"], instance)
    return tuple(doubts)


def _check_blocks(table: SheetTable, instance: Instance, km: Floats) -> None:
    legs, block = instance.legs, instance.legs.block
    odd = (block > _LONGEST) | (block < _SHORTEST) | (km < _SLOWEST * (block - 180))
    advice = "Check their times and day marks."
    if instance.account.clock == "one clock":
        advice = (
            "If times are local, zones may be missing: give an airports table, or --times local."
        )
        routes = list(zip(legs.origin.tolist(), legs.destination.tolist(), strict=True))
        minutes = dict(zip(routes, block.tolist(), strict=True))
        back = np.array([minutes.get(route[::-1], np.nan) for route in routes])
        odd |= block - back > np.maximum(_LOPSIDED, 0.25 * block)
    fast = km > _FASTEST * block
    for marked, what in (
        (fast, "impossible block times, too fast for any aircraft,"),
        (odd & ~fast, "implausible block hours"),
    ):
        facts = (
            format_duration(block[n]) + (f" for {km[n]:,.0f} km" if km[n] > 0 else "")
            for n in np.flatnonzero(marked)
        )
        _warn(table, instance, marked, f"{what} on", facts, advice)


def _check_durations(table: SheetTable, instance: Instance) -> None:
    stated, block = table.numbers("duration", np.nan), instance.legs.block
    differ = abs(stated - block) > _LEEWAY
    facts = (
        f"{format_duration(block[n])}, not {format_duration(int(stated[n]))}"
        for n in np.flatnonzero(differ)
    )
    what = f"the times give other block times than {table.header('duration')} on"
    _warn(table, instance, differ, what, facts, "The times are used. Check them, and their clock.")


def _check_bare_durations(table: SheetTable, instance: Instance, km: Floats) -> None:
    """A spreadsheet makes 220 of 0220, which then passes for minutes."""
    block = instance.legs.block
    could_be = (block % 100 < 60).all() and block.max(initial=0) >= 100
    if not could_be or table.filled("arrival") or table.units("duration"):
        return
    as_clock, usual = block // 100 * 60 + block % 100, _TAXI + km / _CRUISE
    error, other = (abs(minutes - usual).mean() for minutes in (block, as_clock))
    if error > max(2 * other, other + _TAXI) or len(set(block.tolist())) >= _NO_CHANCE:
        header, longest = table.header("duration"), int(block.max())
        table.findings.warn(
            f"{table.label}: {header} is read as minutes, but {longest} may mean "
            f"{format_duration(int(as_clock.max()))}. Add (hhmm) or (min) to its header."
        )


def _check_ownership(fleets: SheetTable, instance: Instance) -> None:
    """Leases are quoted by the month, often without saying so."""
    header, hourly = fleets.header("cost_per_aircraft"), fleets.numbers("cost_per_hour", np.inf)
    daily = instance.fleets.cost_per_aircraft * DAY / instance.period
    dear = (daily > _HOURS_OF_FLYING * hourly) & (hourly > 0)
    if dear.any() and header != "cost_per_aircraft" and not fleets.days_in("cost_per_aircraft"):
        fleets.findings.warn(
            f"{fleets.label}: {header} is read as per {'day' if instance.period == DAY else 'week'}"
            f', and is then dearer than flying all day. If it is monthly, head it "{header} (per '
            'month)".'
        )


def _check_clock(table: SheetTable, instance: Instance, km: Floats, names: list[str]) -> None:
    """Between zones, block times fit the distances only if the clock is the right one."""
    legs, day = instance.legs, next(iter(instance.account.dates), DEFAULT_WEEK)
    by_name = {
        name: utc_offset_on(day, place.timezone) for name, place in look_up_airports(names).items()
    }
    offsets = np.array([by_name.get(name, 0) for name in instance.airports.ids])
    local = instance.account.clock == "local"
    ahead = (
        legs.destination_offset - legs.origin_offset
        if local
        else offsets[legs.origin] - offsets[legs.destination]
    )
    if not (crossing := ahead != 0).any():
        return
    usual = _TAXI + km / _CRUISE
    error, other = (
        abs(b - usual)[crossing].mean() for b in (legs.block, (legs.block + ahead) % DAY)
    )
    if error > 2 * other and error > other + _TAXI:
        read, likely = ("local", "utc") if local else ("on one clock", "local")
        table.findings.warn(
            f"{table.label}: times are read as {read}, but block times between zones would fit the "
            f"distances far better with --times {likely}. Give that, or --times "
            f"{'local' if local else 'one-clock'}."
        )


def _check_seats(fleets: SheetTable, instance: Instance) -> None:
    seats = dict(zip(instance.fleets.ids, instance.fleets.seats.sum(axis=1).tolist(), strict=True))
    if huge := [f"{name} ({count:,.0f})" for name, count in seats.items() if count > _MOST_SEATS]:
        fleets.findings.warn(
            f"{fleets.label}: no aircraft has as many seats as {listed(huge)}. Give those of one."
        )
    if instance.has_demand and (empty := [name for name, count in seats.items() if not count]):
        fleets.findings.warn(
            f"{fleets.label}: fleet {listed(empty)} has no seats, and carries nobody."
        )


def _warn(
    table: SheetTable, instance: Instance, legs: Flags, what: str, facts: Iterable[str], advice: str
) -> None:
    shown = [
        f"{instance.legs.ids[n]} (row {table.rows[n]}{', ' * bool(fact)}{fact})"
        for n, fact in zip(np.flatnonzero(legs), facts, strict=False)
    ]
    if shown:
        table.findings.warn(f"{table.label}: {what} {listed(shown, 4)}. {advice}".strip())
