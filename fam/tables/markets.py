"""Build the markets."""

from collections.abc import Mapping

from fam.columns.table import Table
from fam.instance import Airports, Classes, Market, MarketKey


def build_markets(
    tables: Mapping[str, Table], airports: Airports, classes: Classes
) -> dict[MarketKey, Market]:
    """A market may name an airport that the schedule doesn't serve: a candidate might."""
    table, builds = tables["markets"], not tables["itineraries"].rows
    for column in ("demand", "fare") if builds else ():
        table.require(column, "with no itineraries table, each market needs it.")
    spelling = {name.casefold(): name for name in airports.ids}
    sold = table.positions("class", tables["classes"].known(classes), "class")
    columns = (table.numbers(c).tolist() for c in ("share", "demand", "fare"))
    figures = zip(*columns, (demand is not None for demand in table["demand"]), strict=True)
    markets, rows = {}, dict[MarketKey, int]()
    for record, market in enumerate(map(Market._make, figures)):
        names = table["origin"][record], table["destination"][record]
        if None in names:
            continue
        origin, destination = (spelling.get(name.casefold(), name) for name in names)
        named = sold[record] >= 0 or builds
        key = MarketKey(origin, destination, classes.ids[max(sold[record], 0)] if named else None)
        if rows.setdefault(key, record) != record:
            table.fault(
                record,
                "destination",
                f"this market is already in row {table.rows[rows[key]]}. Remove one.",
            )
        elif table["share"][record] == 0:
            table.fault(
                record, "share", "a share of 0 leaves the market's size open. Give a small one."
            )
        markets[key] = market
    pairs = {key[:2] for key in markets}
    if builds and len(pairs) > 1 and not any(pair[::-1] in pairs for pair in pairs):
        table.findings.warn(
            f"{table.label}: no market has a row for the way back, so nobody travels that way. "
            "Give each direction a row, with its own demand."
        )
    return markets
