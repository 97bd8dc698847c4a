"""Fares and costs are set against each other as they stand, so they need one currency."""

from itertools import combinations

from fam.ingest.headers.names import spaced
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.vocabulary import CURRENCY_SIGNS, WORDS


def check_currencies(tables: dict[str, SheetTable]) -> None:
    stated = [
        (table, f"{table.header(column)} of {table.label} is in {sign.upper()}", codes)
        for table in tables.values()
        for column in table.parts
        if column.startswith(("cost", "fare"))
        for sign in _signs(table, column)
        if (codes := CURRENCY_SIGNS.get(sign) or WORDS["currencies"] & {sign})
    ]
    for (table, one, codes), (_, other, others) in combinations(stated, 2):
        if codes.isdisjoint(others):
            table.findings.warn(f"{one}, but {other}. Nothing is converted: use one currency.")
            return


def _signs(table: SheetTable, column: str) -> list[str]:
    """What its header and its cells say, of which some may be currencies."""
    header = table.header(column)
    in_cells = table.currency.get(column, "").casefold().rstrip(".")
    return [*spaced(header).split(), *header, in_cells, in_cells[-1:]]
