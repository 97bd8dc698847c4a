"""The frozen, validated data of one planning problem, and plans for it."""

from fam.instance.instance import Instance
from fam.instance.plan import DROPPED, Plan
from fam.instance.tables import (
    DAY,
    NIGHT,
    WEEK,
    Airports,
    Classes,
    Flags,
    Fleets,
    Floats,
    Ints,
    Itineraries,
    Legs,
    Named,
    Overnight,
    Recapture,
    Scenarios,
    Stations,
)

__all__ = [
    "DAY",
    "DROPPED",
    "NIGHT",
    "WEEK",
    "Airports",
    "Classes",
    "Flags",
    "Fleets",
    "Floats",
    "Instance",
    "Ints",
    "Itineraries",
    "Legs",
    "Named",
    "Overnight",
    "Plan",
    "Recapture",
    "Scenarios",
    "Stations",
]
