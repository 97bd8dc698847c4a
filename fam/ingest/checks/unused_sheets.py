"""Warn of files and sheets that aren't read, but look like one of the tables."""

import re
from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches

from fam.columns.findings import Findings
from fam.ingest.headers.discovery import HOW_TO_JOIN, how_to_name, is_result, quoted, table_in_name
from fam.ingest.headers.matching import find_header
from fam.ingest.headers.names import words
from fam.ingest.headers.sales_sheets import sales_by_header
from fam.ingest.sheets.sources import CONFIG, Sheet
from fam.ingest.vocabulary import TABLE_WORDS, WORDS
from fam.text import squeeze

_TABLE_OF_WORD = {word: table for table, keys in TABLE_WORDS.items() for word in keys}
# These tables require so few columns that almost any header has them, so more must match.
_MIN_MATCHING_COLUMNS = {"costs": 3, "airports": 2, "stations": 3}


def check_unused_sheets(
    unused: Mapping[Sheet, str], found: Mapping[str, Sheet], findings: Findings
) -> Iterator[str]:
    """Warn of unused sheets that resemble a table, and yield those of the tables that are missing.

    `unused` maps each such sheet to its name. `found` has the sheet that is read for each table.
    """
    for sheet, name in unused.items():
        if re.sub(r"\d", "", squeeze(name)) in WORDS["our_files"]:
            continue
        by_header = _table_by_header(sheet)
        table = by_header or _table_by_name(name) or _sales_table(sheet, name)
        how_to_ignore = (
            f"To leave it out without a word, put ignore = [{quoted(sheet.tab or sheet.file)}] at "
            "the top of that file."
        )
        if sheet.hidden and table:
            findings.leave_out(
                f"{sheet.label} is hidden, and is left out. To use it as the {table} table, "
                f"{how_to_name(table, sheet)}"
            )
        elif table and table not in found:
            findings.warn(
                f"{sheet.label} is ignored. If it is the {table} table, {how_to_name(table, sheet)}"
            )
            yield table
        elif by_header:
            findings.warn(
                f"{sheet.label} is ignored, and {found[by_header].label} is the {by_header} table. "
                f"If both count, {HOW_TO_JOIN} To use it instead, "
                f"{how_to_name(by_header, sheet)}\n  {how_to_ignore}"
            )


def check_other_files(
    names: Collection[str], found: Collection[str], findings: Findings
) -> Iterator[str]:
    """Warn of files of unread types that are named like the settings or like a missing table.

    Yields those tables.
    """
    for name in names:
        stem, *suffixes = name.lower().split(".")
        if stem in ("instance", "config", "settings") and "json" not in suffixes:
            findings.warn(f"{name} is ignored. Settings are read from {CONFIG}, or with --config.")
        elif (
            WORDS["not_tables"].isdisjoint(suffixes)
            and (table := _table_by_name(stem))
            and table not in found
        ):
            findings.warn(
                f"{name} is ignored, as its type isn't read. If it is the {table} table, save it "
                "as .csv, .xlsx or .ods."
            )
            yield table


def _table_by_name(name: str) -> str | None:
    """Return the table that a file's or sheet's name suggests, allowing for misspellings."""
    long_words = (word for word in sorted(words(name)) if len(word) > 3 and not is_result(name))
    close = (
        match for word in long_words for match in get_close_matches(word, _TABLE_OF_WORD, 1, 0.8)
    )
    return table_in_name(name) or _TABLE_OF_WORD.get(next(close, ""))


def _sales_table(sheet: Sheet, name: str) -> str | None:
    """Return the table of sales whose columns the sheet has, unless it is named like a result."""
    return None if is_result(name) else sales_by_header(sheet)


def _table_by_header(sheet: Sheet) -> str | None:
    """Return the table with the most columns in the sheet, of those whose required ones it has."""
    headers = {table: find_header(sheet.start, table, {}) for table in TABLE_WORDS}
    fitting = {
        table: len(header.places)
        for table, header in headers.items()
        if not header.missing and len(header.places) >= _MIN_MATCHING_COLUMNS.get(table, 1)
    }
    return max(fitting, key=fitting.__getitem__, default=None)
