"""Normalize the rows of a schedule, and leave out those that aren't flight legs."""

import re

from fam.columns.findings import Findings
from fam.errors import counted, listed
from fam.ingest.cells import codes
from fam.ingest.cells.plain import integer_text, is_blank
from fam.ingest.headers.names import words
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.vocabulary import WORDS


def normalize_columns(legs: SheetTable) -> None:
    """Bring the airports, times and codes into one form.

    Where two columns give the same information, one is used and the other's faults are dropped.
    """
    split_routes(legs)
    _apply_arrival_days(legs)
    if "arrival" in legs.columns and "airborne" in legs.units("duration"):
        legs.set_aside("duration")
    if "arrival" in legs.columns and not legs.blanks.get("arrival"):
        legs.held.pop("duration", None)
    clean_codes(legs)
    for column, kind in (("duration", "airborne"), ("departure", "actual"), ("arrival", "actual")):
        if kind in legs.units(column):
            legs.findings.warn(
                f"{legs.label}: {legs.header(column)} is read as the {column}, though it looks "
                f"like an {kind} time. Scheduled gate times give the right costs and turns."
            )


def clean_codes(legs: SheetTable) -> None:
    """Clean the tails, operators and flight numbers.

    A placeholder such as NA becomes blank, unless it is the row's airline code. A flight number
    that a data frame wrote as 410.0 becomes 410.
    """
    for column in {"operating_airline", "tail"} & legs.columns.keys():
        pairs = zip(legs[column], legs["airline"], strict=True)
        legs.columns[column] = [None if is_blank(v) and v != own else v for v, own in pairs]
    if "flight" in legs.columns:
        legs.columns["flight"] = [flight and integer_text(flight) for flight in legs["flight"]]
    _find_operators_in_remarks(legs)


def _find_operators_in_remarks(legs: SheetTable) -> None:
    """Extract the operator from cells like "Operated by ZZ".

    The column's other cells are then taken for remarks, unless its header is about airlines.
    """
    cells = legs["operating_airline"]
    named = {cell: codes.operator_in(cell) for cell in set(cells) if cell}
    if any(named.values()):
        all_airlines = words(legs.header("operating_airline")) & WORDS["about_airlines"]
        legs.columns["operating_airline"] = [
            named.get(cell) or (cell if all_airlines else None) for cell in cells
        ]


def split_routes(legs: SheetTable) -> None:
    """Fill in missing origins and destinations from a route column with cells like OSL-BGO."""
    ends = "origin", "destination"
    if all(end in legs.columns and not legs.blanks.get(end) for end in ends):
        legs.set_aside("route")
    if "route" in legs.columns:
        for side, end in enumerate(ends):
            pairs = zip(legs[end], legs["route"], strict=True)
            legs.columns[end] = [own or (route and route[side]) for own, route in pairs]
        for record in legs.blanks.get("route", ()):
            if not all(legs[end][record] for end in ends):
                legs.hold(record, "route", "the cell is empty. Write one like OSL-BGO.")


def _apply_arrival_days(legs: SheetTable) -> None:
    """Move the days between departure and arrival from their own column into the arrival times."""
    if "arrival_day" not in legs.columns:
        return
    # If it is never 0 and never less than the weekday of departure, it holds weekdays too.
    pairs = zip(legs["day"], legs["arrival_day"], strict=True)
    holds_weekdays = all(day and value and value >= min(day.days) for day, value in pairs)
    if "arrival" not in legs.columns or holds_weekdays:
        legs.set_aside("arrival_day")
        return
    legs.columns["arrival"] = [
        time._replace(days=later) if time and time.days is None else time
        for time, later in zip(legs["arrival"], legs["arrival_day"], strict=True)
    ]


def check_fleet_column(legs: SheetTable, fleets: SheetTable) -> None:
    """Check that the fleet column holds fleets, which a header like Aircraft doesn't guarantee.

    Registrations move to the tail column. A guessed column that names no known fleet is set aside.
    """
    _split_tails(legs, fleets)
    named = {name for name in legs["fleet"] if name}
    if not fleets.rows and named and "tail" not in legs.columns and codes.look_like_tails(named):
        legs.rename("fleet", "tail")
    known = {str(name).casefold() for name in fleets["fleet"]}
    if "fleet" in legs.guessed and known and not known & set(map(str.casefold, named)):
        legs.findings.warn(
            f"{legs.label}: column {legs.header('fleet')!r} names no fleet of {fleets.label}, so "
            "it isn't read as the current plan."
        )
        legs.set_aside("fleet")


def _split_tails(legs: SheetTable, fleets: SheetTable) -> None:
    """Split cells like "321 (D-AIAA)" into a fleet and a tail."""
    matches = {name: re.fullmatch(r"(.+?) *\((.+)\)", name) for name in set(legs["fleet"]) if name}
    pairs = {name: match.groups() for name, match in matches.items() if match}
    tails = {tail for _, tail in pairs.values()}
    if "tail" in legs.columns or pairs.keys() & fleets["fleet"] or not codes.look_like_tails(tails):
        return
    split = [pairs.get(name, (name, None)) for name in legs["fleet"]]
    legs.columns["fleet"], legs.columns["tail"] = map(list, zip(*split, strict=True))
    legs.parts["tail"] = legs.parts["fleet"]


def is_surface(vehicle: str | None, service: str | None) -> bool:
    """Return whether an aircraft type or a service type stands for a bus or a train."""
    return (vehicle or "").lower() in WORDS["surface_vehicles"] or (
        (service or "").lower() in WORDS["surface_services"]
    )


def without_surface(legs: SheetTable, fleets: SheetTable) -> SheetTable:
    """Leave out the rows of buses and trains, unless the fleets table has their vehicle."""
    known = {None, *fleets["fleet"]} if fleets.rows else set()
    kinds = list(zip(legs["fleet"], legs["service"], strict=True))
    surface = {kind for kind in set(kinds) if kind[0] not in known and is_surface(*kind)}
    records = {n for n, kind in enumerate(kinds) if kind in surface}
    report_surface(legs.label, len(records), legs.findings)
    return legs.without(records)


def report_surface(label: str, rows: int, findings: Findings) -> None:
    """Report the number of rows of buses and trains that were left out, if there are any."""
    if rows:
        findings.leave_out(f"{label}: {counted(rows, 'row')} of buses or trains left out.", True)


def without_through_services(legs: SheetTable) -> SheetTable:
    """Leave out the rows of flights with stops whose legs also have rows, as in OAG and Cirium."""
    if not any(legs["stops"]):
        return legs
    starts = list(zip(legs["airline"], legs["flight"], legs["origin"], strict=True))
    nonstop = {start for start, stops in zip(starts, legs["stops"], strict=True) if not stops}
    stopping = [n for n, stops in enumerate(legs["stops"]) if stops]
    repeats = {n for n in stopping if starts[n] in nonstop and legs["flight"][n]}
    if repeats:
        legs.findings.leave_out(
            f"{legs.label}: {counted(len(repeats), 'row')} with stops left out, as those flights' "
            "legs have rows of their own."
        )
    if without_legs := [legs.rows[n] for n in stopping if n not in repeats]:
        legs.findings.warn(
            f"{legs.label}: flights with stops are read as one leg each, in rows "
            f"{listed(without_legs)}. Give each of their legs a row."
        )
    return legs.without(repeats)
