import importlib
import pickle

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
