"""Small problems full of reducible structure, and checks of their solutions by definition."""

import numpy as np
import scipy.optimize
import scipy.sparse

from pfsnm.cones import NonnegativeCone, SecondOrderCone, ZeroCone
from pfsnm.problem.data import Data
from pfsnm.sparse import Csc


def csc(matrix):
    matrix = scipy.sparse.csc_array(matrix, dtype=float)
    matrix.sort_indices()
    return Csc(*matrix.shape, matrix.indptr.astype("i4"), matrix.indices.astype("i4"), matrix.data)


def build(q, A, b, equalities, P=None, conic=0):
    q, b = np.array(q, float), np.array(b, float)
    middle = (SecondOrderCone(conic),) if conic else ()
    cones = (ZeroCone(equalities), *middle, NonnegativeCone(b.size - equalities - conic))
    return Data(Csc.zeros(q.size, q.size) if P is None else csc(P), q, csc(A), b, cones)


def from_rows(q, equalities=(), inequalities=()):
    """Each row is its coefficients, then its right-hand side."""
    rows = np.array([*equalities, *inequalities], float).reshape(-1, len(q) + 1)
    return build(q, rows[:, :-1], rows[:, -1], len(equalities))


def rows_of(data, kind):
    flags = [type(cone) is kind for cone in data.cones]
    return np.repeat(np.array(flags, bool), [cone.size for cone in data.cones])


def objective(data, x):
    return x @ data.P.product(x) / 2 + data.q @ x


def largest(vector):
    return np.abs(vector).max(initial=0)


def residuals(data, x, s, y):
    dual = data.P.product(x) + data.q + data.A.transposed_product(y)
    return largest(data.A.product(x) + s - data.b), largest(dual), abs(s @ y)


def assert_in_cones(data, s, y):
    inequalities = rows_of(data, NonnegativeCone)
    assert (s[rows_of(data, ZeroCone)] == 0).all()
    assert (s[inequalities] >= 0).all()
    assert (y[inequalities] >= 0).all()


def assert_optimal(data, x, s, y, tolerance=1e-9):
    assert_in_cones(data, s, y)
    assert max(residuals(data, x, s, y)) <= tolerance * (1 + largest(x)) * (1 + largest(y))


def linprog(data):
    """An optimal (x, s, y) of a linear program, from SciPy."""
    A, zero = data.A.to_scipy().toarray(), rows_of(data, ZeroCone)
    if not data.q.size:
        assert not data.b.size
        return np.zeros(0), np.zeros(0), np.zeros(0)
    result = scipy.optimize.linprog(
        data.q, A[~zero], data.b[~zero], A[zero], data.b[zero], bounds=(None, None)
    )
    assert result.status == 0
    s = np.where(zero, 0, np.maximum(data.b - A @ result.x, 0))
    y = -np.concatenate([result.eqlin.marginals, np.minimum(result.ineqlin.marginals, 0)])
    return result.x, s, y


def structured_matrix(random):
    """Short rows, multiples of them, and bounds; and how many are equalities."""
    n = random.integers(4, 16)
    values = [-3, -2, -1, -0.3, 0.7, 1, 1, 2]
    rows = []
    for _ in range(random.integers(2, n + 2)):
        row = np.zeros(n)
        length = random.choice([0, 1, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4])
        row[random.choice(n, length, replace=False)] = random.choice(values, length)
        rows.append(row)
        while random.random() < 0.2:
            rows.append(row * random.choice(values))
    rows = random.permutation(rows)
    bounds = [np.eye(n)[j] * random.choice(values) for j in random.integers(n, size=3 * n // 2)]
    return np.vstack([rows, *bounds]), random.integers(len(rows) // 2 + 1)


def planted_optimum(seed, quadratic=False, conic=False):
    """A problem and a solution of it, degenerate on both sides."""
    random = np.random.default_rng(seed)
    A, equalities = structured_matrix(random)
    m, n = A.shape
    x = random.integers(-3, 4, n) * 0.7
    s = random.integers(1, 4, m) * (random.random(m) < 0.5) * 1.0
    s[:equalities] = 0
    y = random.integers(3, size=m) * (s == 0) * 1.0
    y[:equalities] *= random.choice([-1, 1], equalities)
    P = np.zeros((n, n))
    if quadratic:
        factor = random.integers(-2, 3, (2, n)) * (random.random(n) < 0.4)
        P = factor.T @ factor
    if conic:
        A = np.insert(A, equalities, -np.eye(n)[random.choice(n, 3, replace=False)], axis=0)
        s, y = np.insert(s, equalities, [5, 3, 4]), np.insert(y, equalities, [5, -3, -4])
    q, b = (-P @ x - A.T @ y).round(12), (A @ x + s).round(12)
    return build(q, A, b, equalities, P, 3 * conic), (x, s, y)


def planted_infeasible(seed):
    """A solvable problem, with one more row that asks for a value below its optimum."""
    data, (x, _, _) = planted_optimum(seed)
    A = np.vstack([data.A.to_scipy().toarray(), data.q])
    return build(data.q, A, [*data.b, data.q @ x - 1], data.cones[0].n)


def planted_farkas(seed):
    """A problem with no cost, in which a weighted sum of a few rows reads 0 ≤ -1."""
    data, (_, _, y) = planted_optimum(seed)
    y *= np.random.default_rng(seed).random(y.size) < 0.3
    A = data.A.to_scipy().toarray()
    A = np.vstack([A, (-y @ A).round(12)])
    return build(0 * data.q, A, [*data.b, -y @ data.b - 1], data.cones[0].n)


def planted_unbounded(seed):
    """A feasible problem, with one more variable that makes a ray of negative cost."""
    data, _ = planted_optimum(seed)
    random = np.random.default_rng(seed)
    A, (m, n) = data.A.to_scipy().toarray(), (data.b.size, data.q.size)
    x = random.integers(-2, 3, n) * (random.random(n) < 0.3)
    s = (random.random(m) < 0.2) * rows_of(data, NonnegativeCone)
    A = np.column_stack([A, (-A @ x - s).round(12)])
    return build([*data.q, -data.q @ x - 1], A, data.b, data.cones[0].n)
