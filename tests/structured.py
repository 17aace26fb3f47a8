"""Problems whose structure decides how they are cut."""

import numpy as np
import scipy.sparse as sp

import pfsnm


def blocks(count, first_stage=0, linking=0, seed=0, width=40):
    """All the blocks share the first stage's variables, and the linking rows span them all."""
    rng, height = np.random.default_rng(seed), width // 2

    def random(m, n, density):
        return sp.coo_array(rng.uniform(0.5, 2, (m, n)) * (rng.random((m, n)) < density))

    own = sp.block_diag([random(height, width, 0.2) for _ in range(count)])
    first = sp.vstack([random(height, first_stage, 0.15) for _ in range(count)])
    n = first_stage + count * width
    G = sp.vstack([sp.hstack([first, own]), random(linking, n, 0.3)], format="csr")
    G = G[rng.permutation(G.shape[0])][:, rng.permutation(n)]
    A, b = sp.vstack([G, -sp.eye_array(n)]), np.append(G @ rng.random(n), np.zeros(n))
    cones = [pfsnm.ZeroCone(G.shape[0]), pfsnm.NonnegativeCone(n)]
    return pfsnm.Problem(rng.uniform(0.1, 1, n), A, b, cones, constant=3)


def loose(seed, n=24):
    """So few entries and costs that presolve removes most of it.  It may have no optimum."""
    rng, equalities, m = np.random.default_rng(seed), n // 4, 2 * n // 3
    G = np.zeros((m, n))
    for row in G:
        row[rng.choice(n, rng.integers(2, 4), replace=False)] = rng.choice([-2, -1, 1, 3])
    A = np.vstack([G, -np.eye(n)[rng.random(n) < 0.8]])
    is_equality = np.arange(len(A)) < equalities
    b = A @ rng.random(n) + ~is_equality * rng.uniform(-0.1, 1, len(A))
    y = (rng.random(len(A)) < 0.3) * rng.integers(1, 4, len(A))
    q = -A.T @ y - (seed % 5 == 0) * np.eye(n)[0]
    root = np.eye(n)[rng.choice(n, 2)].sum(axis=0) * (seed % 2)
    cones = [pfsnm.ZeroCone(equalities), pfsnm.NonnegativeCone(len(A) - equalities)]
    return pfsnm.Problem(q, A, b, cones, P=np.outer(root, root))


def tangle(n=1500):
    """Each row has a few variables from anywhere, so there is no small separator."""
    rng = np.random.default_rng(0)
    G = sp.random_array((n // 2, n), density=8 / n, random_state=rng)
    A, b = sp.vstack([-G, -sp.eye_array(n)]), np.append(-G @ rng.random(n), np.zeros(n))
    return pfsnm.Problem(rng.uniform(0.1, 1, n), A, b, [pfsnm.NonnegativeCone(b.size)])


def one_matrix(order=24, m=210):
    """A matrix inequality with a dense Schur complement, beside many bounds."""
    rng, identity = np.random.default_rng(0), pfsnm.pack(np.eye(order))
    F = sp.random_array((identity.size, m), density=0.02, random_state=rng)
    F += sp.eye_array(identity.size, m)
    A, b = sp.vstack([-F, sp.eye_array(m), -sp.eye_array(m)]), np.append(identity, np.ones(2 * m))
    return pfsnm.Problem(F.T @ identity, A, b, [pfsnm.PSDCone(order), pfsnm.NonnegativeCone(2 * m)])


def banded_sdp(order=60):
    """The least trace with a tridiagonal matrix semidefinite, which is split into cliques."""
    beside = np.diag(1 + np.sin(np.arange(order - 1)) / 2, 1)
    A = -np.array([pfsnm.pack(np.diag(e)) for e in np.eye(order)]).T
    b = pfsnm.pack(beside + beside.T)
    return pfsnm.Problem(2 + np.cos(np.arange(order)), A, b, [pfsnm.PSDCone(order)])


def side_by_side(*parts):
    q, b = (np.concatenate([getattr(p, name) for p in parts]) for name in "qb")
    cones = [cone for p in parts for cone in p.cones]
    return pfsnm.Problem(q, sp.block_diag([p.A for p in parts]), b, cones)
