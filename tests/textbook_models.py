"""Fleet assignment models as a user would write them, with none of our model's code.

Each reads only the instance's data. `fly` is indexed by fleet and then leg, unlike ours.
"""

from collections import defaultdict

import pyomo.environ as pyo


class Schedule:
    def __init__(self, instance):
        legs, self.period = instance.legs, instance.period
        self.legs, self.fleets = list(legs.ids), list(instance.fleets.ids)
        self.aircraft = dict(zip(self.fleets, instance.fleets.aircraft.tolist(), strict=True))
        self.through = {self.legs[a]: self.legs[b] for a, b in enumerate(legs.next_leg) if b >= 0}
        self.origin, self.destination, self.leaves, self.busy, self.cost = {}, {}, {}, {}, {}
        for n, leg in enumerate(self.legs):
            self.origin[leg] = instance.airports.ids[legs.origin[n]]
            self.destination[leg] = instance.airports.ids[legs.destination[n]]
            self.leaves[leg] = int(legs.departure[n]) % self.period
            for k, fleet in enumerate(self.fleets):
                ground = instance.stations.turn_minutes[legs.destination[n], k]
                if leg in self.through:
                    lands = legs.departure[n] + legs.block[n]
                    ground = (legs.departure[legs.next_leg[n]] - lands) % self.period
                if instance.listed[n, k]:
                    self.busy[fleet, leg] = int(legs.block[n] + ground)
                    self.cost[fleet, leg] = float(instance.cost[n, k])


def ground_arc_model(instance, optional=()):
    """The time-space model of Hane and others (1995), with a node for every event."""
    data, model = Schedule(instance), pyo.ConcreteModel("textbook")
    model.fly = pyo.Var(list(data.cost), domain=pyo.Binary)
    events, crossing = defaultdict(lambda: defaultdict(list)), defaultdict(list)
    for (fleet, leg), variable in model.fly.items():
        days, ready = divmod(data.leaves[leg] + data.busy[fleet, leg], data.period)
        events[fleet, data.origin[leg]][data.leaves[leg]].append(-variable)
        events[fleet, data.destination[leg]][ready].append(variable)
        crossing[fleet] += [days * variable] if days else []
    nodes = [(*station, time) for station, times in events.items() for time in sorted(times)]
    model.wait = pyo.Var(nodes, domain=pyo.NonNegativeReals)
    model.balance = pyo.Constraint(nodes)
    for station, by_time in events.items():
        times = sorted(by_time)
        crossing[station[0]].append(model.wait[*station, times[-1]])
        for before, time in zip(times[-1:] + times[:-1], times, strict=True):
            change = sum(by_time[time])
            model.balance[*station, time] = (
                model.wait[*station, before] + change == model.wait[*station, time]
            )
    _finish(model, data, model.fly, crossing, optional)
    return model


def connection_model(instance, successors=None):
    """The connection model of Abara (1989). Returns it, and what says that a fleet flies a leg.

    An aircraft may go on to any departure, or else to one of the next few `successors`.
    """
    data, model = Schedule(instance), pyo.ConcreteModel("connections")
    departures, days = defaultdict(list), {}
    for fleet, leg in data.cost:
        departures[fleet, data.origin[leg]].append(leg)
    for (fleet, leg), busy in data.busy.items():
        ready = data.leaves[leg] + busy
        onward = (
            [data.through[leg]] if leg in data.through else departures[fleet, data.destination[leg]]
        )
        waits = sorted(((data.leaves[other] - ready) % data.period, other) for other in onward)
        for wait, other in waits[:successors]:
            days[fleet, leg, other] = (ready + wait) // data.period
    model.turn = pyo.Var(list(days), domain=pyo.Binary)
    leaving, arriving, crossing = defaultdict(list), defaultdict(list), defaultdict(list)
    for (fleet, leg, other), variable in model.turn.items():
        leaving[fleet, leg].append(variable)
        arriving[fleet, other].append(variable)
        crossing[fleet] += [days[fleet, leg, other] * variable] if days[fleet, leg, other] else []
    fly = {pair: sum(leaving[pair]) for pair in data.cost}
    model.balance = pyo.Constraint(
        list(fly), rule=lambda _, *pair: sum(arriving[pair]) == fly[pair]
    )
    data.through = {}
    _finish(model, data, fly, crossing, ())
    return model, lambda leg, fleet: fly.get((fleet, leg))


def _finish(model, data, fly, crossing, optional):
    def flown(leg):
        return sum(fly[fleet, leg] for fleet in data.fleets if (fleet, leg) in data.cost)

    model.cover = pyo.Constraint(
        data.legs, rule=lambda _, leg: flown(leg) <= 1 if leg in optional else flown(leg) == 1
    )
    model.through = pyo.ConstraintList()
    for fleet, leg in data.cost:
        if leg in data.through:
            model.through.add(fly[fleet, leg] == fly[fleet, data.through[leg]])
    model.owned = pyo.Param(data.fleets, initialize=data.aircraft, mutable=True)
    model.size = pyo.Constraint(
        data.fleets, rule=lambda _, fleet: sum(crossing[fleet]) <= model.owned[fleet]
    )
    model.cost = pyo.Objective(expr=sum(cost * fly[pair] for pair, cost in data.cost.items()))


def broken_constraints(model, tolerance=1e-6):
    """Name the constraints and variables that don't hold, as Pyomo evaluates them."""
    rows = model.component_data_objects(pyo.Constraint, active=True)
    broken = [row.name for row in rows if min(row.lslack(), row.uslack()) < -tolerance]
    for variable in model.component_data_objects(pyo.Var):
        lower, upper = variable.bounds
        is_outside = (lower is not None and variable.value < lower) or (
            upper is not None and variable.value > upper
        )
        broken += [variable.name] if is_outside or variable.value not in variable.domain else []
    return broken


def solve_with_spill(model, spill_costs, **options):
    """Solve a model with plain HiGHS, with spill costs added to its cost. Returns the plan."""
    spill = spill_costs.set_index(["fleet", "leg"])["spill_cost"].to_dict()
    model.cost.deactivate()
    model.del_component("with_spill")
    lost = sum(spill[pair] * variable for pair, variable in model.fly.items())
    model.with_spill = pyo.Objective(expr=model.cost.expr + lost)
    pyo.SolverFactory("highs").solve(model, options=options)
    return {leg: fleet for (fleet, leg), variable in model.fly.items() if variable.value > 0.5}
