"""The base class of planning rules."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from fam.arrays import Flags
from fam.clock import Clock
from fam.columns.table import Table
from fam.columns.types import Column
from fam.instance import Instance, Operations
from fam.model.flights import Flights
from fam.model.timespace import Model
from fam.routing.links import Routed
from fam.routing.movements import Movements, Trip
from fam.rules.framework.flown import Check, Flown

if TYPE_CHECKING:  # these import SciPy, which reading an instance doesn't need
    from fam.model.formulation import Formulation
    from fam.search.problem import LazyConstraints

T = TypeVar("T")


@dataclass(frozen=True)
class Setting(Generic[T]):
    """A rule's setting. It becomes a flag, a key of instance.toml and a keyword in Python."""

    name: str
    kind: type
    default: T
    about: str
    """The flag's help text."""
    limits: Mapping[str, float] = field(default_factory=dict)
    """The `least` and the `most` for a number."""

    def of(self, instance: Instance) -> T:
        return getattr(instance.settings, self.name)


class InDiagnosis(Enum):
    """What happens to a rule while we look for the reason that no plan exists."""

    RELAXED = auto()  # it is a possible reason, so it is relaxed in its turn
    RELAXED_LAST = auto()  # only if relaxing all the others together isn't enough
    KEPT = auto()
    IGNORED = auto()  # it only adds cost, or it explains itself


class Rule:
    """One planning rule. Override only the methods that it needs: the defaults forbid nothing.

    A rule holds no data. The methods for input, `ferry_bar` and `other_remedy` are always called,
    and the others only if it `applies`.
    """

    name: ClassVar[str]
    """In lower case. Violations are listed under it, and the diagnosis calls the rule by it."""
    columns: ClassVar[Mapping[str, Mapping[str, Column]]] = {}
    """Its optional columns, by table."""
    settings: ClassVar[tuple[Setting[Any], ...]] = ()
    in_diagnosis: ClassVar[InDiagnosis] = InDiagnosis.RELAXED
    constraint_name: ClassVar[str] = ""
    """The attribute of the Pyomo model under which `constrain` puts the rule's inequalities.

    The diagnosis relaxes the rule by giving each of them a slack. If unset, it drops the rule.
    """
    why_barred: ClassVar[str] = ""
    """For a leg that no fleet may fly. It follows the name of a fleet that `barred` rules out."""
    follows_aircraft: ClassVar[bool] = False
    """Whether it needs the fleets' sizes or turn times. Without those, it isn't in force."""
    barred_by_place: ClassVar[bool] = False
    """Whether that message should also name the leg's airports."""

    # Input

    def read(self, tables: Mapping[str, Table], instance: Instance) -> Instance:
        """Return the instance with the data from the rule's columns, and report any faults."""
        return instance

    def leg_columns(self, instance: Instance) -> Mapping[str, list[Any]]:
        """Write columns of the legs from the instance's arrays. Others are written as read."""
        return {}

    def validate(self, instance: Instance) -> None:
        """Raise InputError if its settings can't be used on this instance."""

    def cautions(self, instance: Instance) -> Iterable[str]:
        """Warn of settings or data that may not do what the user expects."""
        return ()

    def applies(self, instance: Instance) -> bool:
        """Say whether the instance uses this rule."""
        return True

    # The model

    def barred(self, instance: Instance, allowed: Flags) -> Flags | None:
        """Mark the [leg, fleet] pairs that the rule forbids. A further column forbids dropping.

        `allowed` marks the pairs that the rules before it leave open.
        """
        return None

    def constrain(self, model: Model, instance: Instance) -> None:
        """Add constraints and costs to the Pyomo model. `fam.model.core` lists its variables."""

    @property
    def adds_constraints(self) -> bool:
        """Whether it does more to the model than to bar choices."""
        return any(
            getattr(type(self), name) is not getattr(Rule, name)
            for name in ("constrain", "lazy_constraints")
        )

    def lazy_constraints(self, form: Formulation) -> LazyConstraints | None:
        """Give the search what the matrix can't express. At most one rule may do so."""
        return None

    # The network. Retiming and ferries offer only the times that can matter to some rule.

    def timed_airports(self, instance: Instance) -> Flags | bool:
        """Mark by [airport, fleet] where clock times matter, and not only the order of flights."""
        return False

    def required_airports(self, instance: Instance, fleet: int) -> Iterable[int]:
        """Name airports that must be in the fleet's network, even if it has no flight there."""
        return ()

    def ferry_goals(self, instance: Instance, fleet: int) -> Iterable[int]:
        """Name airports of which the fleet's aircraft must reach one, by ferry if need be."""
        return ()

    def ferry_times(
        self, instance: Instance, ferry: Trip, arriving: list[Trip], leaving: list[int]
    ) -> Iterable[int]:
        """Propose more times for a ferry, which is given as leaving at minute 0.

        `arriving` are the fleet's trips to its origin, and `leaving` the fleet's departure times
        from its destination.
        """
        return ()

    def ferry_bar(
        self, instance: Instance, fleet: int, ends: tuple[int, int], km: float, legs: list[int]
    ) -> str:
        """Say why the fleet may not ferry between two airports, if so. `legs` are on that route."""
        return ""

    # Checking a finished plan. These don't call `barred` or `constrain`, so that they can find
    # their faults. Lazy constraints are the exception, as they reuse this check.

    def add_waiting_aircraft(self, instance: Instance, moves: Movements) -> None:
        """Count aircraft that the rule needs on the ground, beyond those that the flights need."""

    def rotations(self, instance: Instance, operations: Operations, clock: Clock) -> Routed | None:
        """Route single aircraft through a plan, for `violations`. At most one rule may do so."""
        return None

    def violations(self, instance: Instance, flown: Flown) -> Iterable[str]:
        """Describe each way in which a plan breaks the rule, as a sentence."""
        return ()

    def costs(self, instance: Instance, flown: Flown) -> Mapping[str, float]:
        """Return what the rule charges for a plan, under its name in the results."""
        return {}

    # The explanation of why no plan exists

    def evident_reasons(self, instance: Instance, flights: Flights) -> list[str]:
        """Give reasons that show in the network alone. If there are any, no rule is relaxed."""
        return []

    def left_out(self, instance: Instance) -> str:
        """Say which plans the model lacks, if any. That it has no plan is then no proof."""
        return ""

    def relaxed(self, instance: Instance) -> Instance:
        """Return an instance on which plans may break the rule."""
        return instance if self.constraint_name else instance.without_rules(self.name)

    def remedy(self, instance: Instance, closest: Check) -> str:
        """Say what must give, from the check of the plan that breaks the rule least."""
        return describe_violations(self.name, closest)

    def other_remedy(self, instance: Instance, can_be_flown: Callable[[Instance], bool]) -> str:
        """Name a setting of this rule that would make a plan possible, if there is one."""
        return ""


def rules_in_force(instance: Instance) -> list[Rule]:
    lacks_aircraft = instance.account.lacks_aircraft
    usable = (rule for rule in instance.rules if not (lacks_aircraft and rule.follows_aircraft))
    return [rule for rule in usable if rule.applies(instance)]


def describe_violations(name: str, closest: Check, most: int = 5) -> str:
    """List the closest plan's violations of a rule, or all if they show under other rules."""
    lines = closest.broken.get(name) or closest.violations
    rest = f" And {len(lines) - most} more." if len(lines) > most else ""
    return f"{name.capitalize()}. In the closest plan: {' '.join(lines[:most])}{rest}"
