"""Build the markets."""

from collections.abc import Mapping

from fam.columns.table import Table
from fam.instance import Airports, Classes, Market, MarketKey


def build_markets(
    tables: Mapping[str, Table], airports: Airports, classes: Classes
) -> dict[MarketKey, Market]:
    """Build the markets from their table.

    A market may name an airport that the schedule doesn't serve, since a candidate schedule might.
    """
    table = tables["markets"]
    is_only_demand = not tables["itineraries"].rows
    for column in ("demand", "fare") if is_only_demand else ():
        table.require(column, "with no itineraries table, each market needs it.")
    spelling = {name.casefold(): name for name in airports.ids}
    class_of = table.positions("class", tables["classes"].known(classes), "class")
    columns = (table.numbers(c).tolist() for c in ("share", "demand", "fare"))
    figures = zip(*columns, (demand is not None for demand in table["demand"]), strict=True)
    markets, rows = {}, dict[MarketKey, int]()
    for record, market in enumerate(map(Market._make, figures)):
        names = table["origin"][record], table["destination"][record]
        if None in names:
            continue
        origin, destination = (spelling.get(name.casefold(), name) for name in names)
        has_class = class_of[record] >= 0 or is_only_demand
        fare_class = classes.ids[max(class_of[record], 0)] if has_class else None
        key = MarketKey(origin, destination, fare_class)
        if rows.setdefault(key, record) != record:
            message = f"this market is already in row {table.rows[rows[key]]}. Remove one."
            table.fault(record, "destination", message)
        elif table["share"][record] == 0:
            message = "a share of 0 leaves the market's size open. Give a small one."
            table.fault(record, "share", message)
        markets[key] = market
    pairs = {key[:2] for key in markets}
    if is_only_demand and len(pairs) > 1 and not any(pair[::-1] in pairs for pair in pairs):
        table.findings.warn(
            f"{table.label}: no market has a row for the way back, so nobody travels that way. "
            "Give each direction a row, with its own demand."
        )
    return markets
