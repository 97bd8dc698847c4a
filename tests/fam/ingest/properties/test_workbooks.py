"""Damaged .xlsx and .ods workbooks are refused, or read with the rest as it was."""

import io
import re
import zipfile
from contextlib import suppress
from datetime import time

import pytest
import xlsxwriter

import fam
from tests.fam.ingest.properties.fuzzing import fuzz, mutated, mutated_cell, rearranged
from tests.fam.ingest.properties.instance import ROWS, TEXTS, assert_only_changed, outcome
from tests.fam.ingest.test_workbooks import ods

TABLES = "legs", "fleets", "itineraries"
ROW_ELEMENT = re.compile(r"<(row|table:table-row)\b.*?</\1>")
# What a program may add to an element, besides the attributes that the sound workbook has.
MARKUP = {
    "<row": ' hidden="1"| r="{}"',
    "<c": ' t="e"| t="d"| t="b"| t="str"| t="inlineStr"| s="{}"| r="{}"',
    "<v>": "{}",
    "</sheetData>": '<mergeCells><mergeCell ref="A{}:B3"/></mergeCells>',
    "<table:table-row": ' table:number-rows-repeated="{}"| table:visibility="filter"',
    "<table:table-cell": ' table:number-columns-repeated="{}"| table:number-rows-spanned="{}"',
    "<text:p>": '<text:s text:c="{}"/>|<text:span>{}</text:span>',
}


def typed(cell):
    for convert in (int, float, time.fromisoformat):
        with suppress(ValueError):
            return convert(cell) if "+" not in cell else cell
    return cell


def save(path):
    sheets = {name: [list(map(typed, row)) for row in ROWS[name]] for name in TABLES}
    if path.suffix == ".ods":
        rows = sheets["itineraries"]
        escaped = [[c.replace(">", "&gt;") if c == str(c) else c for c in row] for row in rows]
        return ods(path, sheets | {"itineraries": escaped})
    with xlsxwriter.Workbook(path, {"default_date_format": "hh:mm", "in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for n, row in enumerate(rows):
                sheet.write_row(n, 0, row)
    return path


def packed(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in members:
            archive.writestr(zipfile.ZipInfo(name), text)
    return content.getvalue()


def mutated_xml(xml, rng):
    """Return XML with its text damaged or, more often, with damage that leaves it well-formed."""
    values = list(re.finditer(r'(?<==")[^"]*|(?<=>)[^<]+', xml))
    starts = [(m, tag) for tag in MARKUP for m in re.finditer(rf"{tag}(?:(?<=>)|(?=[ >]))", xml)]
    if (choice := rng.random()) < 0.25 or not values:
        return mutated(xml, rng)
    if choice < 0.5 and starts:
        found, tag = rng.choice(starts)
        number = rng.choice(["0", "2", "-1", "70000", "9" * 9, "9" * 10, "9" * 30, "x"])
        added, rest = rng.choice(MARKUP[tag].split("|")).format(number), xml[found.end() :]
        if "=" in added and "<" not in added:  # it replaces the element's own attribute
            rest = re.sub(rf'^([^>]*?){added.split("=")[0]}="[^"]*"', r"\1", rest)
        return xml[: found.end()] + added + rest
    found = rng.choice(values)
    return xml[: found.start()] + mutated_cell(found[0], rng) + xml[found.end() :]


class Workbook:
    def __init__(self, path):
        self._path = save(path)
        with zipfile.ZipFile(path) as archive:  # without the time at which it was saved
            names = [name for name in archive.namelist() if not name.startswith("docProps")]
            self.members = {name: archive.read(name).decode() for name in names}
        self.sound = outcome(fam.read, path)

    def read(self, content):
        self._path.write_bytes(content)
        return outcome(fam.read, self._path)

    def read_with(self, name, xml):
        return self.read(packed((self.members | {name: xml}).items()))


@pytest.fixture(scope="module", params=["xlsx", "ods"])
def book(request, tmp_path_factory):
    return Workbook(tmp_path_factory.mktemp("book") / f"instance.{request.param}")


def test_a_sound_workbook_means_what_its_text_does(book, files):
    assert book.sound == outcome(fam.read, files(None, **{name: TEXTS[name] for name in TABLES}))


def test_a_damaged_archive_that_is_accepted_means_what_it_did(book):
    """Its members have checksums."""
    content = packed(book.members.items())

    def check(rng):
        start = rng.choice([0, content.index(b"PK\1\2")])  # the directory of members
        if now := book.read(content[:start] + mutated(content[start:], rng)):
            assert_only_changed(book.sound, now, "legs")
        return bool(now)

    fuzz(check, 30)


def test_a_damaged_member_gives_an_instance_or_an_input_error(book):
    def check(rng):
        if rng.random() < 0.05:
            return bool(book.read(packed(dict(rearranged(book.members.items(), rng)).items())))
        name = rng.choice([name for name in book.members if "theme" not in name])
        name = "content.xml" if "content.xml" in book.members and rng.random() < 0.8 else name
        return bool(book.read_with(name, mutated_xml(book.members[name], rng)))

    fuzz(check, 20)


def test_a_damaged_row_changes_no_other_record(book):
    found = [(name, row) for name, xml in book.members.items() for row in ROW_ELEMENT.finditer(xml)]
    places = [(table, row) for table in TABLES for row in range(len(ROWS[table]))]
    records = [(*place, *xml) for place, xml in zip(places, found, strict=True) if place[1]]

    def check(rng):
        table, row, name, element = rng.choice(records)
        xml, damaged = book.members[name], mutated_xml(element[0], rng)
        if "rows-spanned" in damaged:  # a merged cell rightly covers the next row
            return False
        if now := book.read_with(name, xml[: element.start()] + damaged + xml[element.end() :]):
            try:
                assert_only_changed(book.sound, now, table, [row], may_vanish=">" not in damaged)
            except AssertionError as error:
                error.add_note(damaged)
                raise
        return bool(now)

    fuzz(check, 20)
