import pyomo.environ as pyo

import pfsnm.adapters.pyomo

model = pyo.ConcreteModel()
model.chairs = pyo.Var(within=pyo.NonNegativeReals)
model.tables = pyo.Var(within=pyo.NonNegativeReals)
model.profit = pyo.Objective(expr=3 * model.chairs + 5 * model.tables, sense=pyo.maximize)
model.wood = pyo.Constraint(expr=2 * model.tables <= 12)
model.hours = pyo.Constraint(expr=3 * model.chairs + 2 * model.tables <= 18)
model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)

results = pyo.SolverFactory("pfsnm").solve(model, options={"tolerance": 1e-9})
pyo.assert_optimal_termination(results)
assert abs(model.tables.value - 6) < 1e-6 and abs(model.dual[model.wood] - 1.5) < 1e-6
