"""Build the stations: each fleet's turn time at each airport. Rules read the other columns."""

from collections.abc import Mapping

import numpy as np

from fam.columns.table import Table
from fam.instance import Airports, Fleets, Stations
from fam.rules.framework.stations import by_airport_and_fleet


def build_stations(tables: Mapping[str, Table], airports: Airports, fleets: Fleets) -> Stations:
    """Look up each row's airport and fleet, and store their positions in the table."""
    table = tables["stations"]
    table.columns["fleet"] = [name or "" for name in table["fleet"]]  # so that two blanks clash
    table.refuse_repeats("airport", "fleet")
    table.columns["fleet"] = [name or None for name in table["fleet"]]
    for column, known in (
        ("airport", tables["legs"].known(airports)),
        ("fleet", tables["fleets"].known(fleets)),
    ):
        table.columns[f"{column}_position"] = table.positions(column, known, column).tolist()
    turns = np.tile(tables["fleets"].integers("turn_minutes"), (len(airports), 1))
    return Stations(turn_minutes=by_airport_and_fleet(table, "turn_minutes", turns))
