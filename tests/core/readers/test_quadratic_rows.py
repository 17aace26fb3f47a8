"""Quadratic and conic rows, checked by the optimality conditions of the file's own model."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sample_files import CONES_LP, CONES_MPS, content

import pfsnm
from pfsnm import InputError, SecondOrderCone


def lp(objective, *rows, bounds=""):
    return "\n".join([objective, "st", *rows, "bounds", bounds, "end"])


def written(Q):
    terms = (f"{Q[i, j]:+.17g} x{i} * x{j}" for i, j in np.argwhere(Q))
    return f"[ {' '.join(terms)} ]"


def test_lp_and_mps_state_the_same_rows(read):
    mps = CONES_MPS[: CONES_MPS.index("CSECTION")] + "ENDATA"
    assert content(read(mps)) == content(read(CONES_LP, "a.lp"))


@pytest.mark.parametrize("sense", [1, -1])
def test_duals_are_the_rates_of_the_objective(read, sense):
    text = CONES_LP
    if sense < 0:
        text = text.replace("Minimize", "Max").replace("t + u + 2 v - x -", "-t - u - 2 v + x +")
    result = pfsnm.solve(pickle.loads(pickle.dumps(read(text, "a.lp"))), tolerance=1e-10)
    (t, u, v, x, y, z), rows = result.x, result.by_name().rows
    activities = [z + x * x + x * y + 2 * y * y, 3 * x * x + y * y - 16 * t * t, 8 * u * v - y * y]
    assert_allclose(rows.values[:3], activities, atol=1e-12)
    assert_allclose(activities, [4, 0, 0.5], atol=1e-7)
    for k, side in enumerate(["<= 4", "<= 0", ">= 0.5", ">= -1"]):
        moved = read(text.replace(side, f"{side[:2]} {float(side[2:]) - 1e-4}"), "a.lp")
        rate = (result.objective - pfsnm.solve(moved, tolerance=1e-10).objective) / 1e-4
        assert rows.duals[k] == pytest.approx(rate, rel=1e-3), rows.names[k]


@pytest.mark.parametrize("rank", [1, 3, 8])
@pytest.mark.parametrize("unit", [1e-8, 1.0, 1e8])
def test_a_planted_optimum_on_dense_rows(read, rank, unit):
    rng = np.random.default_rng(rank)
    x, duals, rows, q = rng.normal(size=8), rng.uniform(1, 2, 2), [], 0
    for k, dual in enumerate(duals):
        F, a = rng.normal(size=(rank, 8)), rng.normal(size=8) * k
        linear = " ".join(f"{unit * value:+.17g} x{j}" for j, value in enumerate(a))
        side = unit * (x @ F.T @ F @ x + a @ x)
        rows.append(f"{linear} + {written(unit * F.T @ F)} <= {side:.17g}")
        q -= dual * (2 * F.T @ F @ x + a)
    objective = "min " + " ".join(f"{value:+.17g} x{j}" for j, value in enumerate(q))
    problem = read(lp(objective, *rows, bounds=" ".join(f"x{j} free" for j in range(8))), "a.lp")
    assert problem.cones == (SecondOrderCone(rank + 1), SecondOrderCone(rank + 2))
    result = pfsnm.solve(problem)
    assert result.objective == pytest.approx(q @ x, rel=1e-6)
    assert_allclose(result.by_name().rows.duals * unit, -duals, rtol=1e-3)


@pytest.mark.parametrize(
    ("objective", "row", "bounds", "optimum"),
    [
        ("min t", "[ x^2 - t^2 ] - 6 x <= -25", "x free", 4),  # (x - 3)² + 4² ≤ t²
        ("max t", "[ t^2 - x^2 ] >= 0", "x = 3\n -inf <= t <= 0", -3),
        ("min x + 4 y", "[ x * y ] >= 1", "", 4),
        ("min t", "[ x^2 ] - t <= 0", "x >= 30", 900),
        ("min x", "[ x^2 - 2 x * y + y^2 ] <= 1", "y = 1e4", 9999),
        ("max x", "x + [ y^2 - y * y ] = 2", "", 2),
        ("max x", "[ x^2 - y^2 ] <= 1e30", "x <= 5", 5),
    ],
)
def test_other_convex_forms(read, objective, row, bounds, optimum):
    result = pfsnm.solve(read(lp(objective, row, bounds=bounds), "a.lp"))
    assert result.objective == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize(
    ("row", "why"),
    [
        ("[ x^2 + y^2 ] = 1", "both sides"),
        ("1 <= [ x^2 ] <= 2", "both sides"),
        ("[ x^2 + y^2 ] >= 1", "wrong way"),
        ("[ x^2 + 2.001 x * y + y^2 ] <= 1", "wrong way"),
        ("[ x^2 + x * y ] <= 1", "wrong way"),
        ("[ x^2 - y^2 ] <= 1", "wrong way"),
        ("[ x^2 - y^2 ] + t <= 0", "wrong way"),
        ("[ x^2 - t^2 ] <= 0", "t >= 0"),
        ("[ x^2 - t * y ] <= 0", "u, v >= 0"),
        ("[ x * y ] <= 1", "is not convex"),
    ],
)
def test_a_nonconvex_row_is_refused_by_name(read, row, why):
    text = lp("min x + t", "good: [ x^2 + x * y + y^2 ] <= 9", f"bad: {row}", bounds="t free")
    with pytest.raises(InputError, match="line 4: the row 'bad' is not convex") as caught:
        read(text, "a.lp")
    assert why in str(caught.value)


def test_a_rounded_matrix_is_accepted_with_a_warning(read):
    text = lp("max x", "r: [ x^2 + 2.000001 x * y + y^2 ] <= 4")
    problem = read(text, "a.lp", warns="line 3: 'r' is not quite convex")
    assert pfsnm.solve(problem).objective == pytest.approx(2, rel=1e-5)


def test_a_certificate_names_the_row(read):
    text = lp("min x", "disc: [ x^2 + y^2 ] <= 1", "far: x + y >= 3", "idle: [ z^2 ] <= 1")
    result = pfsnm.solve(read(text, "a.lp"))
    assert {culprit.name for culprit in result.origin.culprits(result.y, 2)} == {"disc", "far"}
    disc, far, _ = result.by_name().rows.duals
    assert disc < 0 < far


def test_a_changed_model_gets_its_multipliers_by_name(read, tmp_path):
    result = pfsnm.solve(read(CONES_LP, "a.lp"), tolerance=1e-10)
    result.write(tmp_path / "old.json")
    changed = read(CONES_LP.replace("z free", "z free\n t <= 100"), "a.lp")
    start = pfsnm.read_warm_start(tmp_path / "old.json", changed)
    assert_allclose(start["y"], pfsnm.solve(changed, tolerance=1e-10).y, atol=1e-4)


@pytest.mark.parametrize(("kind", "optimum"), [("QUAD", 5), ("RQUAD", 16 / 6)])
def test_a_cone_section(read, kind, optimum):
    text = "ROWS\n N c\nCOLUMNS\n t c 1\n x c 0\n y c 0\nBOUNDS\n FX b x 3\n FX b y 4\n"
    result = pfsnm.solve(read(f"{text}CSECTION k 0.0 {kind}\n t\n x\n y\nENDATA"))
    variables, rows = result.by_name()
    assert result.objective == pytest.approx(optimum)
    assert list(rows.names) == ["k[0]", "k[1]", "k[2]"]
    assert_allclose(rows.duals + variables.duals, [1, 0, 0], atol=1e-7)
    assert variables.duals[2] == pytest.approx(0.8 if kind == "QUAD" else 4 / 3, rel=1e-4)


@pytest.mark.parametrize(
    ("objective", "row", "optimum"),
    [
        ("min t", "-1000000 x + [ x^2 - t^2 ] <= -250000000009", 3),
        ("max x", "-200000 x - 200000 y + [ x^2 + y^2 ] <= -19999999900", 100010),
        ("min t", "-200000 x - t + [ x^2 ] <= -10000000004", 4),
        ("min t", "2000000 y - 2000000 x + [ x^2 - 2 x * y + y^2 - t^2 ] <= -1000000000016", 4),
        ("max x", "1e6 x + [ x^2 ] <= 1e6", 1 - 1e-6),  # whose centre is no better than 0
        ("max y", "[ x^2 - 2 x * y + 1.00000000001 y^2 ] <= 1", 10**5.5),
    ],
)
def test_a_row_far_from_the_origin(read, objective, row, optimum):
    result = pfsnm.solve(read(lp(objective, row), "a.lp"))
    assert result.objective == pytest.approx(optimum, rel=1e-3 if "max y" in objective else 1e-7)


def test_the_last_check_sees_the_row_and_not_only_its_cone(read):
    problem = read(lp("max x", "[ x^2 ] <= 4"), "a.lp")
    rows = problem.origin.quadratic
    object.__setattr__(problem.origin, "quadratic", rows._replace(b=2 * rows.b))
    spoilt = problem.replace(b=np.append(problem.b[:-2], 2 * rows.b))
    assert not pfsnm.solve(spoilt).status.is_answer
    assert pfsnm.solve(problem.replace(b=3 * problem.b)).objective == pytest.approx(6)
