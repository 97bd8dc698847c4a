"""The frozen, validated data of one planning problem, and plans for it."""

from fam.instance.account import Account
from fam.instance.instance import Instance
from fam.instance.operations import Ferry, Operations
from fam.instance.parts import (
    Airports,
    Classes,
    Fleets,
    Itineraries,
    Legs,
    Market,
    MarketKey,
    Named,
    Overnight,
    Recapture,
    Scenarios,
    Stations,
    Uncertainty,
    default_cv,
)
from fam.instance.times import DAY, NIGHT, WEEK

__all__ = [
    "DAY",
    "NIGHT",
    "WEEK",
    "Account",
    "Airports",
    "Classes",
    "Ferry",
    "Fleets",
    "Instance",
    "Itineraries",
    "Legs",
    "Market",
    "MarketKey",
    "Named",
    "Operations",
    "Overnight",
    "Recapture",
    "Scenarios",
    "Stations",
    "Uncertainty",
    "default_cv",
]
