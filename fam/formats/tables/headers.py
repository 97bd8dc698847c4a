"""Find a sheet's header row, and which of its columns is which."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from fam.formats.tables import cells
from fam.formats.tables.names import COLUMN_NAMES, split_unit, squeeze
from fam.formats.tables.schema import CABIN_PREFIX, PLAN, SEATS, TABLES, Column
from fam.formats.tables.sources import CONFIG, Grid

_ROWS_SEARCHED = 40
_LEG_COLUMN = re.compile(r"(?:leg|flight|flt|segment|seg|sector)(?:id|no|number)?#?(\d\d?)")
_CABIN_COLUMN = re.compile(r"seats[\s_(\[-]+(\w[^)\]]*)[)\]]?|(\w)[\s_-]seats", re.IGNORECASE)


@dataclass
class Header:
    row: int
    """Its index among the sheet's rows."""
    names: list[str]
    schema: dict[str, Column]
    places: dict[str, list[int]] = field(default_factory=dict)
    """The cells that make up each column: as a rule, one."""
    constants: dict[str, cells.Cell] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)

    @property
    def missing(self) -> list[str]:
        given = {*self.places, *self.constants, *self.problems}
        return [
            name for name, column in self.schema.items() if column.required and name not in given
        ]

    @property
    def unread(self) -> list[int]:
        used = {place for places in self.places.values() for place in places}
        return [place for place, name in enumerate(self.names) if name and place not in used]


def find_header(grid: Grid, table: str, mapping: Mapping[str, Any]) -> Header:
    """Titles may stand above it, so it is the first row that names most columns."""
    filled = ((n, row) for n, row in enumerate(grid.rows) if any(cell != "" for cell in row))
    headers = [_match(n, row, table, mapping) for n, row in islice(filled, _ROWS_SEARCHED)]
    return max(
        headers or [_match(0, [], table, mapping)],
        key=lambda h: (len(h.places), len(h.places) == 0 and len(h.names)),
    )


def fits(grid: Grid, table: str) -> bool:
    return not find_header(grid, table, {}).missing


def _match(row: int, line: Sequence[cells.Cell], table: str, mapping: Mapping[str, Any]) -> Header:
    names = [cells.text(cell).strip() for cell in line[:2000]]
    header = Header(row, names, dict(PLAN if table == "plan" else TABLES[table]))
    _apply_mapping(header, mapping)
    usual = COLUMN_NAMES.get(table, {})
    if table == "fleets":
        _match_cabins(header, usual["seats"].split())
    # A column that helps to name the legs keeps its own meaning too.
    free = [*header.unread, *header.places.get("leg", ())]
    keys = {place: (squeeze(names[place]), split_unit(names[place][:200])[0]) for place in free}
    if table == "itineraries" and "legs" not in mapping:
        numbered = [
            (int(m[1]), p) for p, key in keys.items() if (m := _LEG_COLUMN.fullmatch(key[0]))
        ]
        if numbered and "legs" not in map(str.casefold, names):
            header.places["legs"] = [place for _, place in sorted(numbered)]
    for column in header.schema:
        if column not in mapping and column not in header.places:
            strong, _, weak = usual.get(column, "").partition("|")
            _match_column(
                header,
                column,
                [[squeeze(column)], strong.split(), *([w] for w in weak.split())],
                keys,
            )
    if (
        table == "legs"
        and not {"leg", *header.problems} & {*header.places, *mapping}
        and "flight" in header.places
    ):
        header.places["leg"] = header.places["flight"]
    return header


def _match_column(
    header: Header, column: str, tiers: list[list[str]], keys: Mapping[int, tuple[str, str]]
) -> None:
    for tier in tiers:
        places = [place for place, key in keys.items() if key[0] in tier or key[1] in tier]
        if len(places) > 1:
            names = " and ".join(repr(header.names[place]) for place in places[:4])
            header.problems[column] = f"this column is repeated, as {names}. Remove one, or"
        if places:
            header.places[column] = places[:1]
            return


def _match_cabins(header: Header, totals: list[str]) -> None:
    for place in header.unread:
        name = header.names[place]
        if (match := _CABIN_COLUMN.fullmatch(name)) and squeeze(name) not in totals:
            column = CABIN_PREFIX + (match[1] or match[2])
            if column in header.places:
                header.problems[column] = "this column is repeated. Remove one, or"
            header.places[column] = [place]
    cabins = (name for name in (*header.places, *header.constants) if name.startswith(CABIN_PREFIX))
    header.schema |= dict.fromkeys(cabins, Column(SEATS, required=True))


def _apply_mapping(header: Header, mapping: Mapping[str, Any]) -> None:
    known = [" ".join(name.casefold().split()) for name in header.names]
    for column, source in mapping.items():
        if not isinstance(source, str | list):
            value = source["value"] if isinstance(source, dict) else source
            header.constants[column] = float(value) if type(value) is float else str(value)
            continue
        wanted = [
            " ".join(str(name).casefold().split())
            for name in ([source] if isinstance(source, str) else source)
        ]
        if all(name in known for name in wanted):
            header.places[column] = [known.index(name) for name in wanted]
        else:
            header.problems[column] = (
                f"{CONFIG} looks for it under {source!r}, which isn't in the header. Instead,"
            )
