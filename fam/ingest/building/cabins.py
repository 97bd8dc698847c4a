"""Convert demand and fares that have a column for each cabin to a row for each cabin."""

from fam.columns.cabins import front_to_back, same_cabin
from fam.errors import listed
from fam.ingest.parsing.sheet_table import SheetTable


def by_cabin(offers: SheetTable, tables: dict[str, SheetTable]) -> SheetTable:
    """Return the itineraries with a row for each cabin that is sold.

    A cabin is sold if it has a demand and a fare, or just a fare if no demand is given by cabin. If
    there is no classes table, one is added to `tables`.
    """
    demands, fares = offers.cabins("demand"), offers.cabins("fare")
    booked = offers.cabins("booked")
    if not demands and ("demand" in offers.columns or not fares):
        if booked:
            message = "it has bookings by cabin, but not demand. Give a row for each class."
            offers.findings.fault(offers.label, message)
        return offers
    if offers.filled("class"):
        message = "it has a class column, and demand by cabin too. Remove one."
        offers.findings.fault(offers.label, message)
    cabins = front_to_back(demands or fares)
    for total in ("booked", "demand_to_come") if len(cabins) > 1 else ():
        if offers.filled(total) and not (total == "booked" and booked):
            offers.findings.fault(
                offers.label,
                f"column {offers.header(total)} is for all cabins together, and demand is by "
                "cabin. Give the itineraries a row for each class, with a column named class.",
            )
    by_demand = [offers[demands.get(cabin, "demand")] for cabin in cabins]
    fare_of = {cabin: fares.get(same_cabin(cabin, fares) or "", "fare") for cabin in cabins}
    classes = _classes(cabins, tables, offers)
    sold = []
    for record in range(len(offers)):
        for cabin, column in zip(cabins, by_demand, strict=True):
            demand, fare = column[record], offers[fare_of[cabin]][record]
            if (demand is not None or not demands) and fare is not None:
                sold.append((record, cabin, demand, fare))
            elif demand and not offers.held.get(fare_of[cabin]):
                message = f"there is no fare for this demand. Give it under fare_{cabin}."
                offers.fault(record, demands[cabin], message)
    offers.report_held_faults()
    expanded = offers.take([record for record, *_ in sold])
    names = zip(expanded["itinerary"], sold, strict=True)
    expanded.columns |= {
        "itinerary": [f"{name}/{offer[1]}" if len(cabins) > 1 else name for name, offer in names],
        "class": [classes.get(cabin) for _, cabin, _, _ in sold],
        "demand": [demand for _, _, demand, _ in sold],
        "fare": [fare for _, _, _, fare in sold],
    }
    if booked:
        expanded.columns["booked"] = _booked(offers, [offer[:2] for offer in sold], cabins)
    for name in (*demands.values(), *fares.values(), *booked.values()):
        del expanded.columns[name]
    return expanded


def _booked(
    offers: SheetTable, sold: list[tuple[int, str]], cabins: list[str]
) -> list[float | None]:
    """Return the passengers booked on each record and cabin that is sold, and refuse any others."""
    booked, is_sold = dict[tuple[int, str], float](), set(sold)
    for name, column in offers.cabins("booked").items():
        for record, count in enumerate(offers[column]):
            if (offer := (record, same_cabin(name, cabins) or name)) in is_sold:
                booked[offer] = count
            elif count:
                offers.fault(record, column, "this cabin has no demand and fare. Give them.")
    return [booked.get(offer) for offer in sold]


def _classes(
    cabins: list[str], tables: dict[str, SheetTable], offers: SheetTable
) -> dict[str, str]:
    """Return, for each cabin, the fare class that its demand books in."""
    if not tables["classes"].rows:
        seats = [*tables["fleets"].cabins("seats")]
        columns = {"class": cabins, "cabin": [same_cabin(c, seats) or c for c in cabins]}
        tables["classes"] = SheetTable(offers.label, offers.findings, [0] * len(cabins), columns)
    table, found = tables["classes"], {}
    pairs = [pair for pair in zip(table["class"], table["cabin"], strict=True) if all(pair)]
    for cabin in cabins:
        class_cabin = same_cabin(cabin, {class_cabin for _, class_cabin in pairs})
        names = [name for name, _ in pairs if name.casefold() == cabin.casefold()]
        names = names or [name for name, other in pairs if other == class_cabin]
        if len(names) == 1:
            found[cabin] = names[0]
        else:
            offers.findings.fault(
                offers.label,
                f"column {offers.header(f'demand_{cabin}')} names no one class of {table.label}. "
                f"Name it after one of {listed([name for name, _ in pairs])}.",
            )
    return found
