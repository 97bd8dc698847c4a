"""Demand and fares with a column for each cabin."""

from fam.errors import listed
from fam.ingest.parsing.sheet_table import SheetTable
from fam.tables.cabins import front_to_back, same_cabin


def by_cabin(offers: SheetTable, tables: dict[str, SheetTable]) -> SheetTable:
    """A row for each cabin with a demand or, lacking all, a fare. Makes any missing classes."""
    demands, fares = offers.cabins("demand"), offers.cabins("fare")
    if not demands and ("demand" in offers.columns or not fares):
        return offers
    if offers.filled("class"):
        offers.findings.fault(
            offers.label, "it has a class column, and demand by cabin too. Remove one."
        )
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
    spread = offers.take([record for record, *_ in sold])
    names = zip(spread["itinerary"], sold, strict=True)
    spread.columns |= {
        "itinerary": [f"{name}/{offer[1]}" if len(cabins) > 1 else name for name, offer in names],
        "class": [classes.get(cabin) for _, cabin, _, _ in sold],
        "demand": [demand for _, _, demand, _ in sold],
        "fare": [fare for _, _, _, fare in sold],
    }
    for name in (*demands.values(), *fares.values()):
        del spread.columns[name]
    return spread


def _classes(
    cabins: list[str], tables: dict[str, SheetTable], offers: SheetTable
) -> dict[str, str]:
    """Cabin → the class that its demand books in."""
    if not tables["classes"].rows:
        seats = [*tables["fleets"].cabins("seats")]
        columns = {
            "class": cabins,
            "cabin": [same_cabin(cabin, seats) or cabin for cabin in cabins],
        }
        tables["classes"] = SheetTable(offers.label, offers.findings, [0] * len(cabins), columns)
    table, found = tables["classes"], {}
    pairs = [pair for pair in zip(table["class"], table["cabin"], strict=True) if all(pair)]
    for cabin in cabins:
        room = same_cabin(cabin, {room for _, room in pairs})
        names = [name for name, _ in pairs if name.casefold() == cabin.casefold()]
        if len(names := names or [name for name, other in pairs if other == room]) == 1:
            found[cabin] = names[0]
        else:
            offers.findings.fault(
                offers.label,
                f"column {offers.header(f'demand_{cabin}')} names no one class of {table.label}. "
                f"Name it after one of {listed([name for name, _ in pairs])}.",
            )
    return found
