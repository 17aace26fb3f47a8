import importlib
import pickle

import numpy as np
import pytest

from pfsnm import InputError
from pfsnm.cli import main

pyo = pytest.importorskip("pyomo.environ")
importlib.import_module("pfsnm.adapters.pyomo")


def shop(sense=pyo.maximize):
    """Its optimum is 36 + 7, at 2 chairs and 6 tables."""
    model = pyo.ConcreteModel()
    model.make = pyo.Var(["chairs", "tables", "stools"], within=pyo.NonNegativeReals)
    model.rent, model.idle = pyo.Var(initialize=7), pyo.Var(initialize=5)
    model.rent.fix()
    model.price = pyo.Param(initialize=3, mutable=True)
    chairs, tables, stools = model.make.values()
    profit = model.price * chairs + 5 * tables + stools + model.rent
    model.goal = pyo.Objective(expr=-int(sense) * profit, sense=sense)
    model.wood = pyo.Constraint(expr=(1, 2 * tables + stools + 1, 13))
    model.staff = pyo.Block()
    model.staff.hours = pyo.Constraint(expr=3 * chairs + 2 * tables + stools <= 18)
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return model


def solve(model, **keywords):
    return pyo.SolverFactory("pfsnm").solve(model, **keywords)


@pytest.mark.parametrize("sense", [pyo.maximize, pyo.minimize])
def test_values_duals_and_reduced_costs(sense):
    model, sign = shop(sense), -int(sense)
    results = solve(model)
    pyo.assert_optimal_termination(results)
    assert pickle.loads(pickle.dumps(results)).problem.upper_bound == pytest.approx(43 * sign)
    assert [v.value for v in model.make.values()] == pytest.approx([2, 6, 0], abs=1e-6)
    assert model.dual[model.wood] == pytest.approx(1.5 * sign)
    assert model.dual[model.staff.hours] == pytest.approx(sign)
    assert model.rc[model.make["stools"]] == pytest.approx(-1.5 * sign)
    assert (model.idle.value, model.rent.value) == (5, 7)


def test_a_changed_model_solves_again():
    model, solver = shop(), pyo.SolverFactory("pfsnm")
    solver.solve(model)
    model.price = 30
    model.wood.deactivate()
    solver.solve(model)
    assert pyo.value(model.goal) == pytest.approx(187)
    assert model.wood not in model.dual


def test_quadratic_objective_and_constraint():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(), pyo.Var()
    model.goal = pyo.Objective(expr=(model.x - 3) ** 2 + (model.y - 4) ** 2)
    model.disc = pyo.Constraint(expr=model.x**2 + model.y**2 <= 1)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solve(model)
    assert pyo.value(model.goal) == pytest.approx(16)
    assert model.dual[model.disc] == pytest.approx(-4, rel=1e-4)  # of (5 - √r)² at r = 1


def test_statuses(caplog):
    model = shop()
    model.orders = pyo.Constraint(expr=model.make["chairs"] >= 7)
    assert solve(model).solver.termination_condition == "infeasible"
    assert model.make["chairs"].value is None
    assert "no values were loaded" in caplog.text
    model.goal.expr += model.idle  # a ray as well
    assert solve(model).solver.termination_condition == "infeasible"
    model.orders.deactivate()
    assert solve(model).solver.termination_condition == "unbounded"


def test_the_options_of_a_call_do_not_stay(capfd):
    solver = pyo.SolverFactory("pfsnm", options={"presolve": False})
    solver.options["smoothing"] = "fb"
    stopped = solver.solve(shop(), options={"max_iterations": 1}, tee=True)
    assert stopped.solver.termination_condition == "maxIterations"
    assert "objective" in capfd.readouterr().out
    assert solver.solve(shop(), timelimit=0).solver.termination_condition == "maxTimeLimit"
    assert pyo.check_optimal_termination(solver.solve(shop()))
    assert capfd.readouterr().out.count("iter ") == 0
    assert solver.options.value() == {"presolve": False, "smoothing": "fb"}
    with pytest.raises(InputError, match="tolerance"):
        solver.solve(shop(), options={"tolerence": 1e-6})


def test_loading_later_and_the_newer_interface():
    from pyomo.contrib.solver.common.factory import SolverFactory

    model = shop()
    results = solve(model, load_solutions=False)
    assert model.make["tables"].value is None
    model.solutions.load_from(results)
    assert (model.make["tables"].value, model.dual[model.wood]) == pytest.approx((6, 1.5))
    results = SolverFactory("pfsnm").solve(model, solver_options={"step": "weighted"})
    assert results.incumbent_objective == pytest.approx(43)
    assert results.extra_info.result.settings["step"] == "weighted"


def test_relax():
    model = shop()
    model.make["tables"].domain = pyo.Binary
    with pytest.raises(InputError, match=r"'make\[tables\]' is discrete.*relax"):
        solve(model)
    solve(model, options={"relax": True})
    assert pyo.value(model.goal) == pytest.approx(28)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (lambda m: pyo.Constraint(expr=pyo.exp(m.idle) <= 2), "'extra' is neither linear"),
        (lambda m: pyo.Constraint(expr=m.idle**2 >= 2), "'extra' is not convex"),
        (lambda m: pyo.Constraint(expr=m.idle * float("inf") >= 2), "'extra' .* not finite"),
        (lambda m: pyo.Objective(expr=m.idle), "2 active objectives"),
        (lambda m: pyo.SOSConstraint(var=m.make, sos=1), "'extra' is a SOSConstraint"),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(extra, message):
    model = shop()
    model.extra = extra(model)
    with pytest.raises(InputError, match=message):
        solve(model)


def test_without_the_import_the_command_says_what_is_missing(capsys):
    assert main(["model.nl", "-AMPL"]) == 2
    assert "import pfsnm.adapters.pyomo" in capsys.readouterr().err


@pytest.mark.parametrize("centre", [1000, 1e6 + 0.1])
def test_rows_far_from_the_origin(centre):
    model = pyo.ConcreteModel()
    model.x, model.y, model.t = pyo.Var(), pyo.Var(), pyo.Var(bounds=(0, None))
    model.goal = pyo.Objective(expr=model.t)
    model.row = pyo.Constraint(expr=(model.x - centre) ** 2 + 0.009**2 <= model.t**2)
    pyo.assert_optimal_termination(solve(model))
    assert model.t.value == pytest.approx(0.009, rel=1e-5)
    model.goal.set_value(-model.x)
    model.row.set_value((model.x - 100 * centre) ** 2 + (model.y - 100 * centre) ** 2 <= 100)
    pyo.assert_optimal_termination(solve(model))
    assert pyo.value(model.row.body) <= 100.0001
    assert model.x.value == pytest.approx(100 * centre + 10, rel=1e-8)


@pytest.mark.parametrize(("total", "status"), [(1000000.3, "optimal"), (1000000.4, "infeasible")])
def test_fixed_variables_meet_a_row_to_their_rounding(total, status):
    model = shop()
    model.x, model.y = pyo.Var(initialize=1000000.1), pyo.Var(initialize=0.2)
    model.x.fix(), model.y.fix()
    model.row = pyo.Constraint(expr=model.x + model.y == total)
    assert solve(model).solver.termination_condition == status


@pytest.mark.parametrize("seed", range(12))
def test_variables_may_be_fixed_at_our_own_answer(seed):
    rng, model = np.random.default_rng(seed), pyo.ConcreteModel()
    A, size = rng.uniform(0, 1, (5, 8)), 10.0 ** (seed % 4)
    model.x, model.rows = pyo.Var(range(8), bounds=(0, None)), pyo.ConstraintList()
    model.goal = pyo.Objective(expr=-sum(rng.random() * v for v in model.x.values()))
    for k, a in enumerate(A):
        body = sum(float(value) * v for value, v in zip(a, model.x.values(), strict=True))
        model.rows.add(body == size * a.sum() if k < 2 else body <= size * a.sum())
    solve(model)
    optimum = pyo.value(model.goal)
    for k in range(8 if seed % 2 else 5):
        model.x[k].fix()
    pyo.assert_optimal_termination(solve(model))
    assert pyo.value(model.goal) == pytest.approx(optimum, rel=1e-5)


def test_a_variable_whose_coefficient_is_zero_keeps_its_bounds():
    model = shop()
    model.weight, model.z = pyo.Param(initialize=0, mutable=True), pyo.Var(bounds=(2, 3))
    model.goal.expr += model.weight * model.z
    solve(model)
    assert 2 < model.z.value < 3
    model.z.setub(1)
    assert solve(model).solver.termination_condition == "infeasible"


def test_unused_variables_become_stale():
    model = shop()
    model.idle.value = 6
    solve(model)
    assert model.idle.stale
    assert not model.make["chairs"].stale


def test_a_kernel_model_is_refused():
    kernel = importlib.import_module("pyomo.kernel")
    model = kernel.block()
    model.x = kernel.variable(lb=0)
    model.goal = kernel.objective(model.x)
    with pytest.raises(InputError, match=r"pyomo\.kernel"):
        solve(model)


def test_a_name_with_half_a_letter():
    model = shop()
    model.add_component("x\udce9", pyo.Var(bounds=(0, 1)))
    model.goal.expr += model.component("x\udce9")
    solve(model)
    assert pyo.value(model.goal) == pytest.approx(44)
