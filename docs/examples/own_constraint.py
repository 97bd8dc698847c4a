"""Add a constraint to the fleet assignment model: the largest fleet flies at most 35 legs."""

import pyomo.environ as pyo

import fam


def limit_largest_fleet(model):
    model.crew = pyo.Constraint(expr=sum(model.assign[leg, "S150"] for leg in model.legs) <= 35)


instance = fam.read("instances/regional")
solution = fam.solve(instance, constrain=limit_largest_fleet, iterations=3)
print(solution.plan["fleet"].value_counts().to_dict())
