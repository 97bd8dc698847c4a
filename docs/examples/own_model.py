"""Use the prices in a Pyomo model of your own: which three legs most deserve another fleet?"""

import pyomo.environ as pyo

import fam

prices = fam.price(fam.read("instances/regional")).set_index(["leg", "fleet"])
gain = (prices["revenue_change"] - prices["cost_change"]).to_dict()

model = pyo.ConcreteModel()
model.move = pyo.Var(list(gain), domain=pyo.Binary)
model.one_fleet = pyo.Constraint(
    prices.index.unique("leg").tolist(), rule=lambda m, leg: sum(m.move[leg, :]) <= 1
)
model.three = pyo.Constraint(expr=sum(model.move.values()) <= 3)
model.gain = pyo.Objective(expr=pyo.sum_product(gain, model.move), sense=pyo.maximize)
pyo.SolverFactory("highs").solve(model)

moves = [pair for pair in gain if model.move[pair].value > 0.5]
print(moves, f"gain {pyo.value(model.gain):,.0f}")
