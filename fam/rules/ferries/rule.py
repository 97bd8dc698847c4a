"""Ferries are further arcs of the network. Each one that is flown is paid for."""

from collections.abc import Iterator, Sequence

from fam.instance import Ferry, Instance
from fam.model.flights import Flights
from fam.model.timespace import Model
from fam.rules.ferries.estimates import FerryEstimates
from fam.rules.ferries.settings import FERRY
from fam.rules.framework.flown import Flown
from fam.rules.framework.rule import InDiagnosis, Rule
from fam.rules.positions import KEEP_POSITIONS
from fam.rules.schedule import unbalanced_airports


class Ferries(Rule):
    """It always applies, as a plan that is given may have ferries without the setting."""

    name = "ferries"
    settings = (FERRY,)
    in_diagnosis = InDiagnosis.KEPT

    def cautions(self, instance: Instance) -> Iterator[str]:
        if FERRY.of(instance) and instance.settings.open and not KEEP_POSITIONS.of(instance):
            yield (
                "The schedule is open, so it needn't balance. For ferries that make it repeat, "
                "leave out --open, and open = true in instance.toml."
            )

    def constrain(self, model: Model, instance: Instance) -> None:
        for ferry, trip in zip(model.ferry.values(), model.flights.ferries, strict=True):
            model.objective.expr += sum(hop.cost for hop in trip.ferries) * ferry

    def costs(self, instance: Instance, flown: Flown) -> dict[str, float]:
        return {"ferries": sum(ferry.cost for ferry in flown.ferries)}

    def left_out(self, instance: Instance) -> str:
        return (
            "Only ferries on the likely routes and at the likely times were tried."
            if FERRY.of(instance)
            else ""
        )

    def evident_reasons(self, instance: Instance, flights: Flights) -> list[str]:
        """Name the airports that don't balance, and that no ferry can reach."""
        reached = {
            airport for trip in flights.ferries for airport in (trip.origin, trip.destination)
        }
        stranded = [] if instance.settings.open else list(unbalanced_airports(instance, reached))
        advice = (
            "No fleet may ferry there: see to their range and bars. A route that has no leg needs "
            "its airports' latitude and longitude."
        )
        return [*stranded, advice] if stranded else []


def barred_ferries(instance: Instance, ferries: Sequence[Ferry]) -> Iterator[tuple[str, str]]:
    """Describe each ferry that another rule forbids, after that rule's name."""
    if not ferries:
        return
    estimates, airports = FerryEstimates(instance), instance.airports.ids
    for fleet, origin, destination, *_ in ferries:
        if bar := estimates.bar(fleet, origin, destination):
            route = f"from {airports[origin]} to {airports[destination]}"
            yield bar[0], f"Fleet {instance.fleets.ids[fleet]} may not ferry {route}: {bar[1]}."
