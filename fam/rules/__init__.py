"""The planning rules. Each has one module or package, with a subclass of `framework.rule.Rule`.

A rule holds its columns and settings, its constraints, its check of a finished plan, and its part
in explaining why no plan exists. The reader, the model, the checker and the diagnosis each loop
over this list. CONTRIBUTING.md shows how to add a rule.

The list's order is that of the model's rows, and of the lines in a message. A pair of leg and fleet
that several rules forbid is put down to the first.

The rules use these terms:

    leg       one non-stop flight of the schedule
    chain     legs that one aircraft flies in a row: a through flight, or a single leg
    trip      a chain or a ferry, with its fleet and its times
    station   a fleet at an airport
    choice    what a leg can be given: one of the fleets, or none (`DROPPED`). In the current plan,
              `DROPPED` also stands for a leg that has no fleet yet.
"""

from fam.rules.airport_hours import AirportHours
from fam.rules.barred_airports import BarredAirports
from fam.rules.block_hours import BlockHours
from fam.rules.booked_seats import BookedSeats
from fam.rules.changes import ChangeCost, MaxChanges
from fam.rules.cost_table import CostTable
from fam.rules.crew_families import CrewFamilies
from fam.rules.curfews import Curfews
from fam.rules.ferries.rule import Ferries
from fam.rules.fleet_sizes import FleetSizes
from fam.rules.framework.rule import Rule
from fam.rules.homogeneity import Homogeneity
from fam.rules.locks import Locks
from fam.rules.maintenance.rule import Maintenance
from fam.rules.max_swap.rule import MaxSwap
from fam.rules.optional_legs import OptionalLegs
from fam.rules.overnight import OvernightLimits
from fam.rules.positions import KeptPositions
from fam.rules.ranges import Ranges
from fam.rules.retiming.connections import Connections
from fam.rules.retiming.rule import Retiming
from fam.rules.schedule import Balance, ThroughFlights
from fam.rules.station_purity import StationPurity
from fam.rules.turn_buffer.rule import TurnBuffer

RULES: tuple[Rule, ...] = (
    OptionalLegs(),
    CostTable(),
    Ranges(),
    BarredAirports(),
    ThroughFlights(),
    Balance(),
    FleetSizes(),
    Retiming(),
    Curfews(),
    Connections(),
    BlockHours(),
    OvernightLimits(),
    Maintenance(),
    KeptPositions(),
    Locks(),
    CrewFamilies(),
    MaxChanges(),
    ChangeCost(),
    Homogeneity(),
    Ferries(),
    StationPurity(),
    BookedSeats(),
    TurnBuffer(),
    AirportHours(),
    MaxSwap(),
)
