"""Warn of implausible block times, seats and costs, which suggest a wrong clock or unit."""

from collections.abc import Iterable
from itertools import repeat

import numpy as np

from fam.arrays import Flags, Floats, Ints
from fam.columns.findings import Findings
from fam.errors import listed
from fam.ingest.airport_codes import distances_by_code, look_up_airports, utc_offset_on
from fam.ingest.parsing.sheet_table import SheetTable
from fam.instance import DAY, Instance
from fam.instance.times import DEFAULT_WEEK, format_duration

_MIN_BLOCK_MINUTES = 5
_MAX_BLOCK_MINUTES = 20 * 60
_MIN_KM_PER_MINUTE = 3
_MAX_KM_PER_MINUTE = 20
_SPARE_MINUTES = 180  # of a block time, which don't count against the minimum speed
_TAXI_MINUTES = 30
_CRUISE_KM_PER_MINUTE = 13
# Out and back differ by more than wind explains. Zones an hour apart would add 120 minutes.
_MAX_ASYMMETRY_MINUTES = 110
_MAX_TOO_FAST_LEGS = 20  # with more, and over a quarter of all legs, the codes may not be real
_MAX_SEATS = 900
_MIN_HHMM_VALUES = 12  # so many distinct durations, none ending in 60 to 99, are no coincidence
_MAX_HOURS_A_DAY = 20  # that an aircraft can fly
_MAX_DEMAND_PER_SEAT = 5  # in the markets, with the largest fleet on every leg
_DURATION_TOLERANCE = 10  # minutes between a stated duration and the block time


def check_plausibility(instance: Instance, tables: dict[str, SheetTable]) -> tuple[str, ...]:
    """Warn of implausible values in the legs, fleets and markets tables.

    Returns the warnings that apply only if the airports' codes are real, and so aren't worth
    giving on every run. Published data is often disguised with other airports' codes.
    """
    table, legs = tables["legs"], instance.legs
    served, ends = np.unique(np.r_[legs.origin, legs.destination], return_inverse=True)
    names = [instance.airports.ids[n] for n in served]
    km_by_code = distances_by_code(names, *ends.reshape(2, -1))
    if_real = []
    too_fast = km_by_code > _MAX_KM_PER_MINUTE * legs.block
    if too_fast.sum() > max(_MAX_TOO_FAST_LEGS, len(legs) / 4):
        trial = Findings()
        _check_block_times(table.copy(findings=trial), instance, km_by_code)
        if_real = [f"If the airports' codes are real: {w}" for w in trial.warnings.values()]
    km = np.where(np.isnan(legs.distance_km), np.nan if if_real else km_by_code, legs.distance_km)
    _check_block_times(table, instance, km)
    _check_stated_durations(table, instance)
    _check_hhmm_durations(table, instance, km_by_code)
    _check_ownership_cost(tables["fleets"], instance)
    if np.isfinite(km_by_code).all() and not instance.settings.times and table.filled("arrival"):
        _check_clock(table, instance, km_by_code, names)
    round_trips = legs.origin == legs.destination
    _warn(table, instance, round_trips, "origin and destination are the same on", repeat(""), "")
    _check_seats(tables["fleets"], instance)
    _check_market_demand(tables["markets"], instance)
    return tuple(if_real)


def _check_block_times(table: SheetTable, instance: Instance, km: Floats) -> None:
    """Warn of block times that are extreme, don't fit the distance, or far exceed the return's."""
    legs, block = instance.legs, instance.legs.block
    odd = (block > _MAX_BLOCK_MINUTES) | (block < _MIN_BLOCK_MINUTES)
    odd |= km < _MIN_KM_PER_MINUTE * (block - _SPARE_MINUTES)
    advice = "Check their times and day marks."
    if instance.account.clock == "one clock":
        advice = (
            "If times are local, zones may be missing: give an airports table, or --times local."
        )
        routes = list(zip(legs.origin.tolist(), legs.destination.tolist(), strict=True))
        minutes = dict(zip(routes, block.tolist(), strict=True))
        back = np.array([minutes.get(route[::-1], np.nan) for route in routes])
        odd |= block - back > np.maximum(_MAX_ASYMMETRY_MINUTES, 0.25 * block)
    fast = km > _MAX_KM_PER_MINUTE * block
    for marked, what in (
        (fast, "impossible block times, too fast for any aircraft,"),
        (odd & ~fast, "implausible block hours"),
    ):
        facts = (
            format_duration(block[n]) + (f" for {km[n]:,.0f} km" if km[n] > 0 else "")
            for n in np.flatnonzero(marked)
        )
        _warn(table, instance, marked, f"{what} on", facts, advice)


def _check_stated_durations(table: SheetTable, instance: Instance) -> None:
    """Warn where the duration column disagrees with the times of departure and arrival."""
    stated, block = table.numbers("duration", np.nan), instance.legs.block
    differ = abs(stated - block) > _DURATION_TOLERANCE
    facts = (
        f"{format_duration(block[n])}, not {format_duration(int(stated[n]))}"
        for n in np.flatnonzero(differ)
    )
    what = f"the times give other block times than {table.header('duration')} on"
    advice = "The times are used. Check them, and their clock."
    _warn(table, instance, differ, what, facts, advice)


def _check_hhmm_durations(table: SheetTable, instance: Instance, km: Floats) -> None:
    """Warn if durations read as minutes look like hhmm, as when a spreadsheet made 220 of 0220."""
    block = instance.legs.block
    could_be_hhmm = (block % 100 < 60).all() and block.max(initial=0) >= 100
    if not could_be_hhmm or table.filled("arrival") or table.units("duration"):
        return
    as_hhmm = block // 100 * 60 + block % 100
    if _fits_much_better(as_hhmm, block, km) or len(set(block.tolist())) >= _MIN_HHMM_VALUES:
        header, longest = table.header("duration"), int(block.max())
        table.findings.warn(
            f"{table.label}: {header} is read as minutes, but {longest} may mean "
            f"{format_duration(int(as_hhmm.max()))}. Add (hhmm) or (min) to its header."
        )


def _check_ownership_cost(fleets: SheetTable, instance: Instance) -> None:
    """Warn if owning an aircraft costs more than flying it all day: the lease may be monthly."""
    header, hourly = fleets.header("cost_per_aircraft"), fleets.numbers("cost_per_hour", np.inf)
    daily = instance.fleets.cost_per_aircraft * DAY / instance.period
    too_high = (daily > _MAX_HOURS_A_DAY * hourly) & (hourly > 0)
    if too_high.any() and header != "cost_per_aircraft" and not fleets.days_in("cost_per_aircraft"):
        fleets.findings.warn(
            f"{fleets.label}: {header} is read as per {'day' if instance.period == DAY else 'week'}"
            f', and is then dearer than flying all day. If it is monthly, head it "{header} (per '
            'month)".'
        )


def _check_clock(table: SheetTable, instance: Instance, km: Floats, names: list[str]) -> None:
    """Warn if block times between zones would fit the distances much better on another clock."""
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
    crossing = ahead != 0
    other = (legs.block + ahead) % DAY  # the block times on the other clock
    if crossing.any() and _fits_much_better(other[crossing], legs.block[crossing], km[crossing]):
        read, likely = ("local", "utc") if local else ("on one clock", "local")
        table.findings.warn(
            f"{table.label}: times are read as {read}, but block times between zones would fit the "
            f"distances far better with --times {likely}. Give that, or --times "
            f"{'local' if local else 'one-clock'}."
        )


def _fits_much_better(other: Ints, block: Ints, km: Floats) -> bool:
    """Return whether the `other` block times fit the distances much better than `block` does."""
    typical = _TAXI_MINUTES + km / _CRUISE_KM_PER_MINUTE
    error, other_error = abs(block - typical).mean(), abs(other - typical).mean()
    return error > max(2 * other_error, other_error + _TAXI_MINUTES)


def _check_seats(fleets: SheetTable, instance: Instance) -> None:
    seats = dict(zip(instance.fleets.ids, instance.fleets.seats.sum(axis=1).tolist(), strict=True))
    if huge := [f"{name} ({count:,.0f})" for name, count in seats.items() if count > _MAX_SEATS]:
        fleets.findings.warn(
            f"{fleets.label}: no aircraft has as many seats as {listed(huge)}. Give those of one."
        )
    if instance.has_demand and (empty := [name for name, count in seats.items() if not count]):
        fleets.findings.warn(
            f"{fleets.label}: fleet {listed(empty)} has no seats, and carries nobody."
        )


def _check_market_demand(markets: SheetTable, instance: Instance) -> None:
    """Warn if the markets' demand is so far above the seats that it seems to be for longer."""
    legs, names = instance.legs, instance.airports.ids
    served = {names[n] for n in np.union1d(legs.origin, legs.destination)}
    demand = sum(market.demand for key, market in instance.markets.items() if {*key[:2]} <= served)
    seats = len(legs) * instance.fleets.seats.sum(axis=1).max(initial=0)
    if demand > _MAX_DEMAND_PER_SEAT * seats > 0:
        header = markets.header("demand")
        markets.findings.warn(
            f"{markets.label}: its demand is {demand / seats:,.0f} times the seats of the schedule "
            f'or more. If it holds totals, head the column "{header} (per month)" or the like. If '
            "it is that of all airlines, give only ours."
        )


def _warn(
    table: SheetTable, instance: Instance, legs: Flags, what: str, facts: Iterable[str], advice: str
) -> None:
    """Give one warning for the flagged legs, if any. `facts` has a detail to show for each."""
    shown = [
        f"{instance.legs.ids[n]} (row {table.rows[n]}{', ' if fact else ''}{fact})"
        for n, fact in zip(np.flatnonzero(legs), facts, strict=False)
    ]
    if shown:
        table.findings.warn(f"{table.label}: {what} {listed(shown, 4)}. {advice}".strip())
