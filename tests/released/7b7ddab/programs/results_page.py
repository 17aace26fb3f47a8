import pfsnm

# Minimise (x₁² + x₂²)/2 subject to x₁ + x₂ ≥ 2 and x₁ - x₂ ≥ 1.
problem = pfsnm.Problem(
    P=[[1, 0], [0, 1]],
    q=[0, 0],
    A=[[-1, -1], [-1, 1]],
    b=[-2, -1],
    cones=[pfsnm.NonnegativeCone(2)],
)
result = pfsnm.solve(problem)
print(result)  # status, objective, residuals, iterations and time
assert result.status == "optimal" and abs(result.objective - 1.25) < 1e-6

stopped = pfsnm.solve(problem, callback=lambda record: record.iteration >= 2)
assert stopped.status == "interrupted"

result.plot("run.png")

from pathlib import Path

Path("shop.mps").write_text("""\
OBJSENSE MAX
ROWS
 N profit
 L wood
 L hours
COLUMNS
 chairs profit 3 hours 3
 tables profit 5 wood 2
 tables hours 2
RHS
 rhs wood 12 hours 18
ENDATA
""")
result = pfsnm.solve(pfsnm.read("shop.mps"))
variables, rows = result.by_name()
plan = dict(zip(variables.names, variables.values))  # chairs 2, tables 6
prices = dict(zip(rows.names, rows.duals))  # wood 1.5, hours 1
assert abs(plan["tables"] - 6) < 1e-6 and abs(prices["wood"] - 1.5) < 1e-6

result.write("solution.json")
result.write("solution.csv")
