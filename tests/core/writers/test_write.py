import dataclasses
import gzip
import warnings
from dataclasses import dataclass, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sample_files import FILES, content

import pfsnm
from pfsnm import InputError, InputWarning, NonnegativeCone, Problem, SecondOrderCone, ZeroCone

pytestmark = pytest.mark.filterwarnings("ignore::pfsnm.InputWarning")


@pytest.fixture(autouse=True)
def samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, data in FILES.items():
        (tmp_path / name).write_bytes(data)


def again(problem, suffix):
    pfsnm.write(problem, f"out.{suffix}")
    with warnings.catch_warnings(action="error"):
        return pfsnm.read(f"out.{suffix}")


def by_highs(path):
    highs = pytest.importorskip("highspy").Highs()
    highs.silent()
    assert highs.readModel(path).name != "kError"
    highs.run()
    return highs.getInfo().objective_function_value


def by_name(problem):
    result = pfsnm.solve(problem, tolerance=1e-10)
    tables = result.by_name()
    return result.objective, {n: (v, d) for t in tables for n, v, d in zip(*t, strict=True)}


def with_a_planted_optimum(seed, cones):
    """Rows of every shape: bounds, repeated bounds, plain members of cones, and free rows."""
    rng, m, n = np.random.default_rng(seed), sum(cone.size for cone in cones), 5
    A = rng.normal(size=(m, n)) * (rng.random((m, n)) < 0.5)
    single = rng.random(m) < 0.5
    A[single] = np.eye(n)[rng.integers(n, size=m)][single] * rng.choice([-1, 1], (m, 1))[single]
    s, y = [], []
    for cone in cones:
        u, w = rng.uniform(1, 2, cone.n), rng.normal(size=cone.n - 1)
        if type(cone) is SecondOrderCone:
            s, y = [*s, np.linalg.norm(w), *w], [*y, np.linalg.norm(w), *-w]
        else:
            slack = (rng.random(cone.n) < 0.5) & (type(cone) is NonnegativeCone)
            s, y = [*s, *u * slack], [*y, *u * ~slack]
    x, s, y = rng.normal(size=n), np.array(s), np.array(y)
    b = np.where((y == 0) & (s > 1.8), np.inf, A @ x + s)
    return Problem(-A.T @ y, A, b, cones, constant=2.5), 2.5 - y @ A @ x


@pytest.mark.parametrize(
    ("name", "suffix"),
    [("model.mps", "mps"), ("cones.lp", "lp"), ("cones.lp", "mps"), ("model.dat-s", "dat-s")],
)
def test_a_file_comes_back_exactly(name, suffix):
    problem = pfsnm.read(name)
    assert content(again(problem, suffix)) == content(problem)


@pytest.mark.parametrize("name", ["model.cbf", "barriers.cbf", "sedumi.mat", "cones.mps"])
def test_every_cone_comes_back_from_cbf(name):
    problem = pfsnm.read(name)
    back = again(problem, "cbf")
    order = np.argsort([str(type(cone)) for cone in problem.cones], kind="stable")
    assert sorted(back.cones, key=lambda cone: str(type(cone))) == [problem.cones[k] for k in order]
    assert content(back)[:2] + content(back)[5:] == content(problem)[:2] + content(problem)[5:]
    x = np.random.default_rng(0).normal(size=problem.q.size)

    def points(p):
        s = np.split(p.b - p.A @ x, np.cumsum([cone.size for cone in p.cones]))
        return np.concatenate([s[k] for k in np.argsort(list(map(str, p.cones)), kind="stable")])

    assert_allclose(points(back), points(problem), rtol=1e-14)


@pytest.mark.parametrize("name", ["model.mps", "cones.lp"])
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_values_and_duals_keep_their_names(name, suffix):
    objective, named = by_name(pfsnm.read(name))
    found, theirs = by_name(again(pfsnm.read(name), suffix))
    assert found == pytest.approx(objective)
    assert pfsnm.read(f"out.{suffix}").constant == pfsnm.read(name).constant
    assert_allclose([theirs[key][1] for key in named], [d for _, d in named.values()], atol=1e-4)
    if name == "model.mps":
        assert by_highs(f"out.{suffix}") == pytest.approx(objective)


@pytest.mark.parametrize("suffix", ["lp", "mps", "cbf"])
@pytest.mark.parametrize("conic", [False, True])
def test_a_problem_from_arrays(suffix, conic):
    cones = [NonnegativeCone(6), ZeroCone(2), NonnegativeCone(4)]
    cones[1:1] = [SecondOrderCone(3), SecondOrderCone(4)] * conic
    for seed in range(10):
        problem, optimum = with_a_planted_optimum(seed, cones)
        back = again(problem, suffix)
        assert pfsnm.solve(back).objective == pytest.approx(optimum, abs=1e-6)
        assert pfsnm.solve(again(back, "lp")).objective == pytest.approx(optimum, abs=1e-6)
        if not conic:
            assert by_highs("out.lp") == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("name", ["model.mps", "cones.lp"])
def test_replaced_data_are_written(name, suffix):
    problem = pfsnm.read(name)
    for changes in ({"q": problem.q / 2}, {"b": problem.b * 1.25}, {"A": problem.A * 1.25}):
        changed = problem.replace(**changes)
        expected = pfsnm.solve(changed).objective
        assert pfsnm.solve(again(changed, suffix)).objective == pytest.approx(expected, abs=1e-6)
    crossed = pfsnm.read("model.mps")
    crossed = crossed.replace(b=np.where(crossed.b == 12, 1.0, crossed.b))
    assert pfsnm.solve(again(crossed, suffix)).status == "primal_infeasible"


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_names_are_replaced_safely(suffix):
    problem = pfsnm.read("model.mps")
    expected = pfsnm.solve(problem).objective
    for variables, rows in (
        (["a b", "a_b", "a\tb", "", "x\nEnd"], ["obj", "c:1", "1st", "$r"]),
        (["inflow", "free", "x[1]", "é" * 200, "é" * 201], ["st", "a-b", "'MARKER'", "*r"]),
        (["Rgdemand", "NAME", "BND", "2", "\\x"], ["RHS", "demand", "RNG", "nan"]),
    ):
        problem.origin = replace(problem.origin, variable_names=variables, row_names=rows)
        with pytest.warns(InputWarning, match="cannot hold the .* name"):
            back = again(problem, suffix)
        assert pfsnm.solve(back).objective == pytest.approx(expected)
        assert by_highs(f"out.{suffix}") == pytest.approx(expected)
        for k, name in enumerate(variables):
            assert name not in ("a_b", "Rgdemand") or back.origin.variable_names[k] == name


def test_sdpa_takes_equalities_with_a_warning():
    problem, optimum = with_a_planted_optimum(0, [ZeroCone(2), NonnegativeCone(9)])
    problem = Problem(problem.q, problem.A, problem.b, problem.cones)
    with pytest.warns(InputWarning, match="two inequalities"):
        assert pfsnm.solve(again(problem, "dat-s")).objective == pytest.approx(optimum - 2.5)


@dataclass(frozen=True)
class Foreign(pfsnm.Cone):
    pass


@pytest.mark.parametrize(
    ("problem", "name", "message"),
    [
        ("model.cbf", "out.lp", r"LP format cannot hold the cone PSDCone; write a \.cbf"),
        ("barriers.cbf", "out.mps", "cannot hold the cone ExponentialCone"),
        ("model.mps", "out.cbf", "cannot hold a quadratic objective"),
        ("cones.lp", "out.dat-s", "cannot hold the cone SecondOrderCone"),
        (Problem([1], [[1]], [1], [ZeroCone(1)], constant=1), "out.dat-s", "a constant"),
        (Problem([1], [[1]], [1], [Foreign(1)]), "out.cbf", "Foreign; no format can"),
        (Problem([1], [[2]], [1e25], [ZeroCone(1)]), "out.lp", "reads as infinite"),
        ("model.mps", "out.mat", "no format that pfsnm writes"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, problem, name, message):
    (tmp_path / name).write_text("old")
    before = set(tmp_path.iterdir())
    with pytest.raises(InputError, match=message):
        pfsnm.write(pfsnm.read(problem) if isinstance(problem, str) else problem, name)
    assert (tmp_path / name).read_text() == "old"
    assert set(tmp_path.iterdir()) == before


def test_compression_and_a_given_format(tmp_path):
    problem = pfsnm.read("model.mps")
    for suffix in ("gz", "bz2", "XZ"):
        assert content(again(problem, f"mps.{suffix}")) == content(problem)
    pfsnm.write(problem, tmp_path / "plain.txt", format="MPS")
    assert gzip.decompress((tmp_path / "out.mps.gz").read_bytes()) == (
        (tmp_path / "plain.txt").read_bytes()
    )


@pytest.mark.parametrize(
    ("name", "suffix", "written"),
    [
        ("E", "lp", "_E"),
        ("energy", "lp", "_energy"),
        ("a|b", "lp", "a_b"),
        ("a,b", "lp", "a_b"),
        ("x\udce9", "lp", "x_"),
        ("x\udce9", "mps", "x_"),
    ],
)
def test_names_that_another_solver_would_misread(name, suffix, written):
    problem = pfsnm.read("model.mps")
    origin = problem.origin
    problem.origin = dataclasses.replace(
        origin,
        name=name,
        variable_names=[name, *origin.variable_names[1:]],
        row_names=[name, *origin.row_names[1:]],
    )
    with pytest.warns(pfsnm.InputWarning, match="cannot hold"):
        pfsnm.write(problem, f"out.{suffix}")
    back = pfsnm.read(f"out.{suffix}").origin
    assert back.variable_names[0] == back.row_names[0] == written
