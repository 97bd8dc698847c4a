"""Turn passengers by market and month or quarter into our mean demand for the schedule's period.

The T-100 market files of the US Bureau of Transportation Statistics (BTS) have a row for each
airline, service class and month. Its DB1B survey has a row for each ticket in a sample.
"""

from collections import defaultdict

from fam.errors import InputError, listed
from fam.ingest.checks.suspicions.column import UnusedColumn
from fam.ingest.headers.discovery import how_to_set, quoted
from fam.ingest.headers.traffic_sheets import PERIOD_COLUMNS, counts_passengers, is_ticket_survey
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.schedule.rows import split_routes
from fam.ingest.traffic.carriers import Airline, names_in, our_rows
from fam.ingest.traffic.directions import one_way_rows
from fam.ingest.traffic.services import holds_service_classes, scheduled_rows
from fam.ingest.traffic.spans import Span, spans_of
from fam.instance import DAY

_SURVEY_SAMPLE = 0.1  # DB1B holds every tenth ticket
_ASSUMED_SHARE = 0.5  # where there is no share, and no other airline to compare with

Market = tuple[str, str, str | None]
"""An origin, a destination and a class."""


class MissingFaresError(InputError):
    """Totals by market have no fares, and no other table gives any."""


def our_markets(table: SheetTable, airline: Airline, period: int, needs_fares: bool) -> SheetTable:
    """Return the markets table with a row for each market of our airline, in one direction.

    `period` is the schedule's, in minutes. Raises `InputError` if the table can't be used.
    """
    split_routes(table)
    table = one_way_rows(table, ["demand"])
    if not _holds_totals(table):
        _check_periods(table)
        return our_rows(table, airline) if len(names_in(table)) > 1 else table
    if needs_fares and "fare" not in table.columns:
        raise MissingFaresError(
            "it has market totals, but no fares. Add a fare column or, to give all markets one "
            f"fare, {how_to_set('markets', {'fare': 150})}"
        )
    if holds_service_classes(table):
        table = scheduled_rows(table)
        table.set_aside("class")
    ours = our_rows(table, airline)
    for column in ("demand", "fare") if needs_fares else ("demand",):
        ours.require(column, "each row of totals needs it.")
    ours.report_held_faults()
    spans = {span for span in spans_of(table) if span}
    sample = _sample(table)
    days = sum(span.days for span in spans)
    markets = _summed(ours, table, period / DAY / (days * sample))
    table.findings.warn(f"{table.label}: {_describe(table, ours, spans, sample)}")
    return markets


def _holds_totals(table: SheetTable) -> bool:
    """Return whether the rows count the passengers of months or quarters.

    A header like Demand, or one that names its period, isn't taken for such a count.
    """
    if not table.filled("demand") or not counts_passengers(table.header("demand")):
        return False
    spans = spans_of(table)
    if any(spans) and None in spans:
        raise InputError(f"row {table.rows[spans.index(None)]} names no month or quarter.")
    if len({span.months for span in spans if span}) > 1:
        raise InputError("it has totals of both months and quarters. Keep one kind.")
    return any(spans)


def _check_periods(table: SheetTable) -> None:
    """Report a table that has periods or comes from a survey, but isn't read as totals."""
    header, dated = table.header("demand"), list(filter(table.filled, PERIOD_COLUMNS))
    if not table.filled("demand") or table.days_in("demand"):
        return
    if "share" not in table.columns or _is_survey(table):
        raise InputError(
            f"{header} seems to hold totals, but it isn't clear of what. Give it columns for the "
            "year and the month or quarter."
        )
    if dated:
        table.findings.warn(
            f"{table.label}: it has a column {table.header(dated[-1])}, but {header} isn't "
            f'converted. Head it "{header} (per month)" or the like if it holds totals, and else '
            f'"{header} (per day)" or "{header} (per week)".'
        )


def _is_survey(table: SheetTable) -> bool:
    headers = [*table.unread, *table.spare, *(h for part in table.parts.values() for h in part)]
    return is_ticket_survey(table.label, headers) and not table.filled("month")


def _sample(table: SheetTable) -> float:
    """Return the share of all passengers that the table holds."""
    given = set(table["sample"]) - {None}
    if len(given) > 1 or 0 in given:
        raise InputError("its sample must be one share above 0, the same in every row.")
    return given.pop() if given else _SURVEY_SAMPLE if _is_survey(table) else 1


def _records_by_market(table: SheetTable) -> dict[Market, list[int]]:
    records = defaultdict[Market, list[int]](list)
    rows = zip(table["origin"], table["destination"], table["class"], strict=True)
    for n, (origin, destination, fare_class) in enumerate(rows):
        if origin and destination and table["demand"][n] and origin != destination:
            records[origin.upper(), destination.upper(), fare_class].append(n)
    return records


def _summed(ours: SheetTable, everyone: SheetTable, scale: float) -> SheetTable:
    """Return a row for each of our markets, with its passengers times `scale` as the demand.

    Fares and given shares are means over the passengers. Other shares come from `everyone`'s rows.
    """
    groups, passengers = _records_by_market(ours), ours.numbers("demand")
    if not groups:
        raise InputError("it has no passengers of ours on scheduled flights.")
    carried = [float(passengers[group].sum()) for group in groups.values()]
    markets = ours.take([group[0] for group in groups.values()])
    markets.columns = {c: markets[c] for c in ("origin", "destination", "class")}
    markets.columns["total"] = carried  # shows later stages that the demand is converted
    markets.columns["demand"] = [count * scale for count in carried]
    for column in filter(ours.filled, ("fare", "share")):
        weighted = ours.numbers(column) * passengers
        pairs = zip(groups.values(), carried, strict=True)
        markets.columns[column] = [float(weighted[group].sum()) / count for group, count in pairs]
    if not ours.filled("share"):
        shares = [_ASSUMED_SHARE] * len(markets)
        if len(ours) < len(everyone):
            rows, counts = _records_by_market(everyone), everyone.numbers("demand")
            sizes = (float(counts[rows[market]].sum()) for market in groups)
            shares = [count / size for count, size in zip(carried, sizes, strict=True)]
        markets.columns["share"] = shares
    _check_unread_airlines(ours)
    return markets.copy(unread={}, blanks={}, spare=(*markets.spare, *markets.unread))


def _check_unread_airlines(table: SheetTable) -> None:
    """Refuse totals whose airlines are in a column that isn't read."""
    columns = (UnusedColumn("markets", table, header) for header in table.unread)
    if not names_in(table) and (
        headers := [c.header for c in columns if c.varies and c.is_about("airlines")]
    ):
        raise InputError(
            f"other airlines' rows may count as ours, as {listed(headers)} isn't read. If it "
            f"names the airline, {how_to_set('markets', {'airline': headers[0]})}\n"
            f"  If it doesn't matter, put ignore = {quoted(headers)} there."
        )


def _describe(table: SheetTable, ours: SheetTable, spans: set[Span], sample: float) -> str:
    """Return a message that says how the totals were read, and how to have them read otherwise."""
    header, days = table.header("demand"), sum(span.days for span in spans)
    kind = "monthly" if min(spans).months == 1 else "quarterly"
    sampled = f" in a {sample:.0%} sample" if sample < 1 else ""
    message = f"{header} is read as {kind} totals{sampled}, and is averaged over {days} days."
    if not names_in(table):
        message += " It names no airline, so all its passengers count as ours."
    if not table.filled("share") and len(ours) == len(table):
        message += f" With no other airline in it, our shares are taken as {_ASSUMED_SHARE:.0%}."
    if sample == 1:
        message += f' If those aren\'t totals, head the column "{header} (per day)".'
    return message
