"""The frozen, validated data of one planning problem, and plans for it."""

from fam.instance.account import Account
from fam.instance.instance import Instance
from fam.instance.operations import Ferry, Operations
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
    Market,
    MarketKey,
    Named,
    Overnight,
    Recapture,
    Scenarios,
    Stations,
    default_cv,
)

__all__ = [
    "DAY",
    "DROPPED",
    "NIGHT",
    "WEEK",
    "Account",
    "Airports",
    "Classes",
    "Ferry",
    "Flags",
    "Fleets",
    "Floats",
    "Instance",
    "Ints",
    "Itineraries",
    "Legs",
    "Market",
    "MarketKey",
    "Named",
    "Operations",
    "Overnight",
    "Plan",
    "Recapture",
    "Scenarios",
    "Stations",
    "default_cv",
]
