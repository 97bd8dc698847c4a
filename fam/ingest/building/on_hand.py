"""Prepare the columns of bookings on hand and of demand to come, in the itineraries or the legs."""

from collections import Counter

from fam.ingest.parsing.sheet_table import SheetTable


def fill_in_demand(table: SheetTable, is_required: bool) -> None:
    """Where a row has a demand to come and no demand, make that the sum of booked and to come."""
    if "demand_to_come" not in table.columns or table.cabins("demand"):
        return
    if "demand" not in table.columns:
        table.parts["demand"] = table.parts["demand_to_come"]
    rows = zip(table["demand"], table["booked"], table["demand_to_come"], strict=True)
    table.columns["demand"] = [
        demand if demand or to_come is None else (booked or 0) + to_come
        for demand, booked, to_come in rows
    ]
    no_demand = table.blanks.get("demand", ())
    table.blanks["demand"] = [n for n in no_demand if table["demand"][n] is None]
    for record in table.blanks.get("demand_to_come", ()) if is_required else ():
        if table["demand"][record] is None and not table.held.get("demand"):
            table.fault(record, "demand_to_come", "the cell is empty. If none is to come, write 0.")


def warn_of_repeated_bookings(table: SheetTable) -> None:
    """Warn if a row with bookings was repeated for each of several days."""
    columns = [table[c] for c in ("booked", *table.cabins("booked").values()) if table.filled(c)]
    days = Counter(row for row, *counts in zip(table.rows, *columns, strict=True) if any(counts))
    if repeated := [row for row, count in days.items() if count > 1]:
        table.findings.warn(
            f"{table.label}: row {repeated[0]} is flown on several days, and its booked passengers "
            "are taken for each of them. If the days differ, give each a row of its own."
        )
