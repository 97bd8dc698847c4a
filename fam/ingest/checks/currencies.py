"""Check that fares and costs are in one currency, as they are compared without conversion."""

from collections.abc import Set
from itertools import combinations

from fam.ingest.headers.names import spaced
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.vocabulary import CURRENCY_SIGNS, WORDS


def check_currencies(tables: dict[str, SheetTable], setting: str | None) -> None:
    """Warn once if two columns of fares or costs, or one and the setting, differ in currency."""
    stated = [
        (table, f"{table.header(column)} of {table.label} is in {sign.upper()}", codes)
        for table in tables.values()
        for column in table.parts
        if column.startswith(("cost", "fare"))
        for sign in _possible_currencies(table, column)
        if (codes := _codes(sign))
    ]
    if setting and (codes := _codes(setting.casefold())):
        stated.append((tables["legs"], f"the setting currency is {setting}", codes))
    for (table, one, codes), (_, other, others) in combinations(stated, 2):
        if codes.isdisjoint(others):
            table.findings.warn(f"{one}, but {other}. Nothing is converted: use one currency.")
            return


def _codes(sign: str) -> Set[str]:
    """Return the currencies that a word or sign may stand for."""
    return CURRENCY_SIGNS.get(sign) or WORDS["currencies"] & {sign}


def _possible_currencies(table: SheetTable, column: str) -> list[str]:
    """Return the words and signs in a column's header and cells that might name a currency."""
    header = table.header(column)
    in_cells = table.currency.get(column, "").casefold().rstrip(".")
    return [*spaced(header).split(), *header, in_cells, in_cells[-1:]]
