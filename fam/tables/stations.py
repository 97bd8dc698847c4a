"""Build what limits a plan: stations, locks and ranges."""

from collections.abc import Mapping

import numpy as np

from fam.arrays import DROPPED, Flags, Plan
from fam.columns.table import Table
from fam.columns.words import FLAGS, NOTHING
from fam.errors import listed
from fam.instance import Airports, Fleets, Legs, Overnight, Stations


def build_stations(tables: Mapping[str, Table], airports: Airports, fleets: Fleets) -> Stations:
    """A row with no fleet is for all of them, and a fleet's own row overrides it."""
    table = tables["stations"]
    table.columns["fleet"] = [name or "" for name in table["fleet"]]
    table.refuse_repeats("airport", "fleet")
    table.columns["fleet"] = [name or None for name in table["fleet"]]
    table.refuse_above("min_overnight", "max_overnight")
    airport = table.positions("airport", tables["legs"].known(airports), "airport")
    fleet = table.positions("fleet", tables["fleets"].known(fleets), "fleet")
    allowed = np.ones((len(airports), len(fleets)), dtype=bool)
    bases = ~allowed
    turns, overnight = np.tile(tables["fleets"].integers("turn_minutes"), (len(airports), 1)), []
    by_fleet = {"allowed": allowed, "maintenance": bases, "turn_minutes": turns}
    least, most = table.integers("min_overnight"), table.numbers("max_overnight", np.inf)
    for record in np.argsort(fleet, kind="stable").tolist():
        if airport[record] < 0:
            continue
        one = None if fleet[record] < 0 else int(fleet[record])
        for column, target in by_fleet.items():
            if (value := table[column][record]) is not None:
                target[airport[record], slice(None) if one is None else one] = value
        if least[record] and table["fleet"][record] is None:
            table.fault(record, "min_overnight", "a minimum is for one fleet. Name it.")
        if least[record] or most[record] < np.inf:
            limits = int(least[record]), float(most[record])
            overnight.append(Overnight(int(airport[record]), one, *limits))
    _check_bases(tables, fleets, bases)
    return Stations(allowed, bases, turns, tuple(overnight))


def _check_bases(tables: Mapping[str, Table], fleets: Fleets, bases: Flags) -> None:
    stations, table = tables["stations"], tables["fleets"]
    if not stations.usable or stations.findings.faults:
        return
    for fleet in np.flatnonzero(fleets.maintained & ~bases.any(axis=0)).tolist():
        advice = "Give it a row in the stations table, with yes under maintenance."
        table.fault(fleet, "maintenance_days", f"{fleets.ids[fleet]} has no base. {advice}")
    meant = bases.any(axis=0) | (table.numbers("maintenance_hours") > 0)
    if idle := [fleets.ids[n] for n in np.flatnonzero(meant & ~fleets.maintained)]:
        table.findings.warn(
            f"{table.label}: no maintenance_days are given for {listed(idle)}, so no checks are "
            "planned there."
        )


def build_locks(
    tables: Mapping[str, Table], fleets: Fleets, current: Plan | None
) -> dict[int, int]:
    """A lock says yes, to keep the current fleet, or names a fleet."""
    table, locks = tables["legs"], {}
    for leg, cell in enumerate(table["lock"] if fleets else ()):
        keep = FLAGS.get("no" if not cell or cell.lower() in NOTHING else cell.casefold())
        if cell in fleets.position and (keep is None or current is None):
            locks[leg] = fleets.position[cell]
        elif keep is None:
            table.fault(leg, "lock", f"{cell!r} is not yes, no or a fleet. Write one of those.")
        elif keep and current is not None and (current[leg] != DROPPED or table["optional"][leg]):
            locks[leg] = int(current[leg])
        elif keep and table["fleet"][leg] is None:
            table.fault(leg, "lock", "the leg has no fleet to keep. Give one, or name it here.")
    return locks


def check_distances(tables: Mapping[str, Table], legs: Legs) -> None:
    unknown = [legs.ids[leg] for leg in np.flatnonzero(np.isnan(legs.distance_km))]
    if unknown and tables["fleets"].filled("range_km"):
        tables["legs"].findings.fault(
            tables["legs"].label,
            f"fleets have a range, but {listed(unknown, 4)} have no distance. Give distance_km, or "
            "their airports' latitude and longitude.",
        )
