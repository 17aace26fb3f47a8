"""One model, as other programs write it: a maximum with a constant, a range and odd names.

maximise 3a + 2b - f + 7  with  1 ≤ a + b ≤ 5,  f - a ≥ -6,  a ≤ 4,  b ≤ 3,  f free
"""

import numpy as np
import pytest

import pfsnm

OPTIMUM = 23  # at a = 4, b = 1, f = -2
NAMES = "a[1,é]", "e1", "inflow"


def objective(path):
    return pfsnm.solve(pfsnm.read(path)).objective


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_highs(tmp_path, suffix):
    highs = pytest.importorskip("highspy").Highs()
    highs.silent()
    bounds = (0, 4), (-np.inf, 3), (-np.inf, np.inf)
    names = "a(1,x)", *NAMES[1:]
    a, b, f = (highs.addVariable(*own, name=name) for own, name in zip(bounds, names, strict=True))
    highs.addConstr(1 <= a + b <= 5)
    highs.addConstr(f - a >= -6)
    highs.maximize(3 * a + 2 * b - f + 7)
    highs.writeModel(str(path := tmp_path / f"a.{suffix}"))
    assert objective(path) == pytest.approx(OPTIMUM)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("symbolic", [False, True])
def test_pyomo(tmp_path, suffix, symbolic):
    pyo = pytest.importorskip("pyomo.environ")
    model, bounds = pyo.ConcreteModel(), [(0, 4), (None, 3), (None, None)]
    model.x = pyo.Var(NAMES, bounds=dict(zip(NAMES, bounds, strict=True)))
    a, b, f = model.x.values()
    model.goal = pyo.Objective(expr=3 * a + 2 * b - f + 7 - (b - 1) ** 2 * 9, sense=pyo.maximize)
    model.band, model.link = pyo.Constraint(expr=(1, a + b, 5)), pyo.Constraint(expr=f - a >= -6)
    model.disc = pyo.Constraint(expr=(b - 0.5) ** 2 <= 0.25)
    path = tmp_path / f"a.{suffix}"
    model.write(str(path), io_options={"symbolic_solver_labels": symbolic})
    assert objective(path) == pytest.approx(OPTIMUM)


def test_pulp(tmp_path):
    """PuLP writes no constant, so a fixed variable carries it."""
    pulp = pytest.importorskip("pulp")
    model, bounds = pulp.LpProblem("odd", pulp.LpMaximize), [(0, 4), (None, 3), (), (1, 1)]
    a, b, f, one = map(lambda name, own: model.add_variable(name, *own), [*NAMES, "end"], bounds)
    model += 3 * a + 2 * b - f + 7 * one
    for row in (a + b >= 1, a + b <= 5, f - a >= -6, pulp.lpSum([]) <= 3):
        model += row
    model.writeLP(str(tmp_path / "a.lp"))
    model.writeMPS(str(tmp_path / "a.mps"), with_objsense=True)
    assert objective(tmp_path / "a.lp") == pytest.approx(OPTIMUM)
    assert objective(tmp_path / "a.mps") == pytest.approx(OPTIMUM)


def test_the_layout_of_linopy(read):
    text = """max\n\nobj:\n\n+3.0 x(a)#0\n+2.0 x(b)#1\n-1.0 f#2\n+7.0 one#3\n\n\ns.t.\n
c(0)#0:\n+1.0 x(a)#0\n+1.0 x(b)#1\n<= 5.0\nc(1)#1:\n+1.0 f#2\n-1.0 x(a)#0\n>= -6.0\n\n\nbounds\n
+0.0 <=  x(a)#0 <= +4.0\n-inf <=  x(b)#1 <= +3.0\n-inf <=  f#2 <= +inf
+1.0 <=  one#3 <= +1.0\nend"""
    assert pfsnm.solve(read(text, "a.lp")).objective == pytest.approx(OPTIMUM)
