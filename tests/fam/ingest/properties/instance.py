"""One small instance with most tables, and a check of what is left of it after damage."""

import csv

import fam
from fam.tables.from_instance import clean_tables
from tests.fam.ingest.aids import heard

TEXTS = {
    "legs": """leg,flight,origin,destination,departure,arrival,fleet,distance_km,earlier,optional
L1,XX1,OSL,BGO,07:00,08:00,S,325,0:10,no
L2,XX2,BGO,OSL,09:00,10:05,S,325,15,no
L3,XX3,OSL,TOS,11:30,13:35,L,1205.5,,yes
L4,XX4,TOS,OSL,22:40,00:45+1,L,1205.5,0,yes
""",
    "fleets": """fleet,aircraft,seats,turn_minutes,cost_per_hour,range_km
S,1,50,30,2000.5,1500
M,0,70,35,2500,
L,2,100,45,3000,4000
""",
    "itineraries": """itinerary,legs,fare,demand,class,cv
A,L1,100,80,Y,0.3
B,L2,110.5,60,Y,0.3
C,L2>L3,250,20.25,Q,0
D,L4,180,70,Q,0.5
""",
    "airports": "airport,utc_offset\nOSL,+01:00\nBGO,1\nTOS,UTC+1\n",
    "recapture": "from,to,rate\nA,B,0.25\nB,C,10%\nD,A,0.5\n",
    "classes": "class,cabin,protect\nY,Y,0.1\nQ,Y,0\n",
    "curves": "class,time,booked\nY,0.5,0.2\nQ,0.25,0.5\nQ,0.5,0.8\n",
    "stations": "airport,fleet,allowed,turn_minutes\nTOS,M,no,\nOSL,,yes,40\nBGO,S,yes,25\n",
    "costs": "leg,fleet,cost\nL1,S,1900\nL1,L,3100\nL3,L,7000\n",
    "scenarios": "scenario,weight,factor,origin\nlow,1,0.8,\nhigh,2,1.2,OSL\n",
}
ROWS = {name: list(csv.reader(text.splitlines())) for name, text in TEXTS.items()}


def outcome(read, *arguments, **keywords):
    """Return an instance's records by table and what was said, or None if it is refused."""
    try:
        instance, said = heard(read, *arguments, **keywords)
    except fam.InputError:
        return None
    tables = clean_tables(instance)
    tables["legs"].pop("airline", None)  # it is inferred only if every flight number has a code
    return {name: _records(table) for name, table in tables.items()}, said


def _records(table):
    """Leave out the blank cells, as a column of them isn't written."""
    rows = zip(*table.values(), strict=True)
    cells = (zip(table, map(str, row), strict=True) for row in rows)
    return [{name: cell for name, cell in row if cell not in ("", "None")} for row in cells]


def assert_only_changed(sound, now, table=None, rows=(), may_vanish=False):
    """Assert that only these rows of one table differ, unless there is a new message.

    Row 0 is the header. Only if they `may_vanish` can the number of records change.
    """
    (before, said_before), (after, said) = sound, now
    if said != said_before:
        return
    for name, records in before.items():
        for row, record in enumerate(records, 1):
            is_kept = record in after.get(name, ())
            assert is_kept or (name == table and row in rows), (table, rows, name, row, after)
    assert may_vanish or len(after[table]) == len(before[table]), ("records", after[table])
