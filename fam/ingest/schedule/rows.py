"""Give each row its airports and times in one form, and leave out rows that are no flight leg."""

import re

from fam.columns.findings import Findings
from fam.errors import counted, listed
from fam.ingest.cells import codes
from fam.ingest.cells.plain import integer_text, is_blank
from fam.ingest.headers.names import words
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.vocabulary import WORDS


def normalize_columns(legs: SheetTable) -> None:
    """Where two columns say the same, one is used, and the other's faults don't count."""
    split_routes(legs)
    _mark_arrival_days(legs)
    if "arrival" in legs.columns and "airborne" in legs.units("duration"):
        legs.set_aside("duration")
    if "arrival" in legs.columns and not legs.blanks.get("arrival"):
        legs.held.pop("duration", None)
    clean_codes(legs)
    for column, doubt in (("duration", "airborne"), ("departure", "actual"), ("arrival", "actual")):
        if doubt in legs.units(column):
            legs.findings.warn(
                f"{legs.label}: {legs.header(column)} is read as the {column}, though it looks "
                f"like an {doubt} time. Scheduled gate times give the right costs and turns."
            )


def clean_codes(legs: SheetTable) -> None:
    """NA is no tail and no operator, but may be an airline. Data frames write flight 410.0."""
    for column in {"operating_airline", "tail"} & legs.columns.keys():
        pairs = zip(legs[column], legs["airline"], strict=True)
        legs.columns[column] = [None if is_blank(v) and v != own else v for v, own in pairs]
    if "flight" in legs.columns:
        legs.columns["flight"] = [flight and integer_text(flight) for flight in legs["flight"]]
    _find_operators_in_remarks(legs)


def _find_operators_in_remarks(legs: SheetTable) -> None:
    """Beside "Operated by ZZ", other cells are mere remarks, unless the header is for airlines."""
    cells = legs["operating_airline"]
    named = {cell: codes.operator_in(cell) for cell in set(cells) if cell}
    if any(named.values()):
        all_airlines = words(legs.header("operating_airline")) & WORDS["about_airlines"]
        legs.columns["operating_airline"] = [
            named.get(cell) or (cell if all_airlines else None) for cell in cells
        ]


def split_routes(legs: SheetTable) -> None:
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


def _mark_arrival_days(legs: SheetTable) -> None:
    if "arrival_day" not in legs.columns:
        return
    pairs = zip(legs["day"], legs["arrival_day"], strict=True)
    if "arrival" not in legs.columns or all(
        d and later and later >= min(d.days) for d, later in pairs
    ):
        legs.set_aside("arrival_day")  # with a weekday beside it and no 0, it is a weekday too
        return
    legs.columns["arrival"] = [
        time._replace(days=later) if time and time.days is None else time
        for time, later in zip(legs["arrival"], legs["arrival_day"], strict=True)
    ]


def check_fleet_column(legs: SheetTable, fleets: SheetTable) -> None:
    """A column such as Aircraft or Type may hold something else than fleets."""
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
    """A type may have its registration after it, as in 321 (D-AIAA)."""
    parted = {name: re.fullmatch(r"(.+?) *\((.+)\)", name) for name in set(legs["fleet"]) if name}
    pairs = {name: match.groups() for name, match in parted.items() if match}
    tails = {tail for _, tail in pairs.values()}
    if "tail" in legs.columns or pairs.keys() & fleets["fleet"] or not codes.look_like_tails(tails):
        return
    split = [pairs.get(name, (name, None)) for name in legs["fleet"]]
    legs.columns["fleet"], legs.columns["tail"] = map(list, zip(*split, strict=True))
    legs.parts["tail"] = legs.parts["fleet"]


def is_surface(vehicle: str | None, service: str | None) -> bool:
    return (vehicle or "").lower() in WORDS["surface_vehicles"] or (
        (service or "").lower() in WORDS["surface_services"]
    )


def without_surface(legs: SheetTable, fleets: SheetTable) -> SheetTable:
    """Buses and trains stay if the fleets table has them."""
    known = {None, *fleets["fleet"]} if fleets.rows else set()
    kinds = list(zip(legs["fleet"], legs["service"], strict=True))
    surface = {kind for kind in set(kinds) if kind[0] not in known and is_surface(*kind)}
    records = {n for n, kind in enumerate(kinds) if kind in surface}
    report_surface(legs.label, len(records), legs.findings)
    return legs.without(records)


def report_surface(label: str, rows: int, findings: Findings) -> None:
    if rows:
        findings.leave_out(f"{label}: {counted(rows, 'row')} of buses or trains left out.", True)


def without_through_services(legs: SheetTable) -> SheetTable:
    """OAG and Cirium list a flight with stops beside its legs."""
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
    if alone := [legs.rows[n] for n in stopping if n not in repeats]:
        legs.findings.warn(
            f"{legs.label}: flights with stops are read as one leg each, in rows {listed(alone)}. "
            "Give each of their legs a row."
        )
    return legs.without(repeats)
