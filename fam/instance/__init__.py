"""The frozen, validated data of one planning problem, and plans for it."""

from fam.instance.instance import Instance
from fam.instance.plan import DROPPED, Plan
from fam.instance.tables import (
    DAY,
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
    Recapture,
)

__all__ = [
    "DAY",
    "DROPPED",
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
    "Plan",
    "Recapture",
]
