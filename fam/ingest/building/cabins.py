"""Convert demand and fares that have a column for each cabin to a row for each cabin."""

from fam.errors import listed
from fam.ingest.parsing.sheet_table import SheetTable
from fam.tables.cabins import front_to_back, same_cabin


def by_cabin(offers: SheetTable, tables: dict[str, SheetTable]) -> SheetTable:
    """Return the itineraries with a row for each cabin that is sold.

    A cabin is sold if it has a demand and a fare, or just a fare if no demand is given by cabin. If
    there is no classes table, one is added to `tables`.
    """
    demands, fares = offers.cabins("demand"), offers.cabins("fare")
    if not demands and ("demand" in offers.columns or not fares):
        return offers
    if offers.filled("class"):
        message = "it has a class column, and demand by cabin too. Remove one."
        offers.findings.fault(offers.label, message)
    cabins = front_to_back(demands or fares)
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
    for name in (*demands.values(), *fares.values()):
        del expanded.columns[name]
    return expanded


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
