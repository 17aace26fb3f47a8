import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sample_files import CBF, SDPA, SEDUMI, mat, svec
from scipy.optimize import linprog

from pfsnm import InputError

# At the optimum (3, 1, 2, 0) `cap`, `mix`, `need`, and the lower bound of `idle` are active.
PLANTED = """\
NAME
OBJSENSE {sense}
ROWS
 N cost
 L cap
 E mix
 G need
 L loose
COLUMNS
 a cost {c[0]} cap 1
 a mix 1 loose 2
 b cost {c[1]} cap 2
 b need 1
 c cost {c[2]} mix -1
 c need 3
 idle cost {c[3]} cap 1
 top cost {c[4]} loose 1
RHS
 cap 5 mix 1
 need 7 loose 50
RANGES
 need 4
BOUNDS
 UP top 6
ENDATA
"""
G = np.array([[1, 2, 0, 1, 0], [1, 0, -1, 0, 0], [0, 1, 3, 0, 0], [2, 0, 0, 0, 1]])


def solve_linear(problem):
    A, b, k = problem.A.toarray(), problem.b, problem.origin.equalities
    result = linprog(problem.q, A[k:], b[k:], A[:k], b[:k], bounds=(None, None))
    return result.x, -np.concatenate([result.eqlin.marginals, result.ineqlin.marginals])


@pytest.mark.parametrize(("sense", "sign"), [("MIN", 1), ("MAX", -1)])
def test_duals_have_the_signs_of_highs(read, sense, sign):
    duals, reduced = sign * np.array([-2, 0.5, 3, 0]), sign * np.array([0, 0, 0, 4, -1.5])
    problem = read(PLANTED.format(sense=sense, c=G.T @ duals + reduced))
    x, y = solve_linear(problem)
    origin = pickle.loads(pickle.dumps(problem)).origin
    variables, rows = origin.variables(x, y), origin.rows(x, y)
    assert list(variables.names) == ["a", "b", "c", "idle", "top"]
    assert list(rows.names) == ["cap", "mix", "need", "loose"]
    assert_allclose(variables.values, [3, 1, 2, 0, 6], atol=1e-9)
    assert_allclose(rows.values, [5, 1, 7, 12], atol=1e-9)
    assert_allclose(variables.duals, reduced, atol=1e-9)
    assert_allclose(rows.duals, duals, atol=1e-9)
    with pytest.raises(InputError, match="y has shape"):
        origin.rows(x, y[1:])


def test_culprits_do_not_depend_on_units(read):
    problem = read(
        "ROWS\n N cost\n G need\n L other\nCOLUMNS\n x need 1000 other 1\n z need 500\n"
        "RHS\n need 9000 other 50\nBOUNDS\n UP x 1\n FX z 2\nENDATA\n"
    )
    y = np.array([0.5, 0, 1, 1e-3, 0])  # z = 2, other, x ≤ 1, need, x ≥ 0
    assert_allclose(problem.A.T @ y, 0)
    assert problem.b @ y < 0
    assert problem.origin.culprits(y) == [
        ("row", "need", "lower", pytest.approx(0.4)),
        ("bound", "x", "upper", pytest.approx(0.4)),
        ("bound", "z", "equality", pytest.approx(0.2)),
    ]
    assert len(problem.origin.culprits(y, 1)) == 1
    assert problem.origin.culprits(0 * y) == []


def test_a_matrix_inequality_gives_plain_entries(read):
    origin = read(SDPA, "model.dat-s").origin
    y = np.concatenate([[7, 8, 9], svec([[1, 2], [2, 6]])])
    rows = origin.rows([1, 2], y)
    assert_allclose(rows.values, [-1, 5, 10, 1.5, -4, -12])
    assert_allclose(rows.duals, [1, 2, 6, 7, 8, 9])
    assert origin.culprits(y, 2)[1][:3] == ("row", "X1[2,2]", "cone")


def test_sedumi_duals_satisfy_its_dual_equation(read):
    """If q + A'y = 0 then z = c - A'y in SeDuMi's terms, with the matrix block symmetrised."""
    problem = read(mat(SEDUMI | {"K": {"l": 3, "q": 3, "r": 3, "s": 3}}), "model.mat")
    A, y = problem.A.toarray(), np.array([1.0, -2.0, 3.0])
    y = np.concatenate([y, np.linalg.solve(A[3:].T, -problem.q - A[:3].T @ y)])
    x = np.ones(problem.q.size)
    rows, variables = problem.origin.rows(x, y), problem.origin.variables(x, y)
    z = SEDUMI["c"].ravel() - SEDUMI["A"].T @ rows.duals
    Z = (z[9:].reshape(3, 3) + z[9:].reshape(3, 3).T) / 2
    assert_allclose(variables.duals, [*z[:9], *Z[np.tril_indices(3)]])
    assert_allclose(rows.values, SEDUMI["A"].sum(axis=1))


def test_names_behave_as_a_sequence(read):
    names = read(CBF, "model.cbf").origin.row_names
    assert (len(names), names[-1], names.index("G0[0,1]")) == (7, "G0[1,1]", 5)
    with pytest.raises(IndexError):
        names[7]
