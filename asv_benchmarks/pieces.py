"""Problems that each MPI rank builds its own piece of, and a measurement of one solve.

    mpiexec -n 2 python -m asv_benchmarks.pieces FAMILY SIZE [ldl]

With `ldl`, on one rank, the same problem is solved as a plain `Problem`.  So is `theta` always,
since its one cone cannot be cut.  Rank 0 prints the figures.
"""

import json
import resource
import sys
from pathlib import Path
from runpy import run_path
from time import perf_counter

import numpy as np
import scipy.sparse as sp

from .generators import INPUTS, STATES, dynamics

CHUNKS = 8  # of a model over time, each with its own seed, so that 1, 2, 4 and 8 ranks agree


def _own_chunks(ranks):
    return range(*(CHUNKS * k // ranks.size for k in (ranks.rank, ranks.rank + 1)))


def _bounded(E, sides, first, bounds):
    """The equalities, and then sign × x ≤ limit for each (sign, limits), on this rank's x."""
    n = bounds[0][1].size
    blocks = [E, *(sign * sp.eye_array(n, E.shape[1], k=first) for sign, _ in bounds)]
    b = np.concatenate([sides, *(limits for _, limits in bounds)])
    return {"A": sp.vstack(blocks, "csr"), "b": b, "cones": (sides.size, n * len(bounds))}


def staircase(variables, ranks):
    """A multi-period LP.  A period has 20 variables, and 10 balances that the last one feeds."""
    periods, rows, columns, values, costs = variables // (20 * CHUNKS), [], [], [], []
    own, chunks = np.arange(20 * periods), _own_chunks(ranks)
    for place, chunk in enumerate(chunks):
        rng, balances = np.random.default_rng(chunk), (place * periods + own // 20) * 10
        at = balances + np.array([own % 10, *rng.integers(10, size=(2, own.size))])
        source = chunk * own.size + np.array([own, own, own - 20])
        entries = rng.uniform(0.5, 2, at.shape) * rng.choice([-1, 1], at.shape) * (source >= 0)
        rows, columns, values = [*rows, at], [*columns, np.maximum(source, 0)], [*values, entries]
        costs.append(rng.uniform(0.1, 1, own.size))
    rows, columns, values = (np.concatenate(each, axis=None) for each in (rows, columns, values))
    E = sp.coo_array((values, (rows, columns)), (10 * periods * len(chunks), CHUNKS * own.size))
    sides, q = np.bincount(rows, values * (1 + np.sin(columns)) / 2), np.concatenate(costs)
    return {"q": q, **_bounded(E, sides, chunks[0] * own.size, [(-1.0, 0 * q)])}


def control(variables, ranks):
    """Optimal control with bounded inputs and states, against known disturbances."""
    (F, G), width, chunks = dynamics(0), STATES + INPUTS, _own_chunks(ranks)
    each = variables // (width * CHUNKS)
    stages, first = each * len(chunks), each * chunks[0]
    now, before = (
        sp.coo_array(np.hstack([-G, np.eye(STATES)])),
        sp.coo_array(np.hstack([0 * G, -F])),
    )
    E = sp.kron(sp.eye_array(stages, each * CHUNKS, k=first), now, "csr")
    E += sp.kron(sp.eye_array(stages, each * CHUNKS, k=first - 1), before, "csr")
    sides = np.concatenate([np.random.default_rng(k).normal(0, 0.3, each * STATES) for k in chunks])
    limit, weight = (np.tile(np.repeat(v, [INPUTS, STATES]), stages) for v in ([0.5, 10], [0.1, 1]))
    P = sp.diags_array(weight) @ sp.eye_array(limit.size, E.shape[1], k=first * width, format="csr")
    bounds = [(1.0, limit), (-1.0, limit)]
    return {"q": 0 * limit, "P": P, **_bounded(E, sides, first * width, bounds)}


def two_stage(scenarios, ranks):
    """The manual's capacity plan, with 60 variables in each scenario."""
    example = run_path(str(Path(__file__).parents[1] / "docs" / "examples" / "capacity_plan.py"))
    arguments = example["piece"](scenarios, ranks)
    return arguments | {"cones": [cone.n for cone in arguments["cones"]]}


def theta(edges):
    """Lovász's number of a random graph: min t with t I + Y - 11' semidefinite, Y on the edges."""
    order = int(3 * np.sqrt(edges))
    column, row = np.tril_indices(order)
    diagonal = np.flatnonzero(row == column)
    chosen = np.random.default_rng(0).choice(np.flatnonzero(row != column), edges, replace=False)
    at = np.append(diagonal, chosen), np.append(np.zeros(order, int), 1 + np.arange(edges))
    A = sp.coo_array((-np.ones(order + edges), at), (row.size, edges + 1))
    b = -np.where(row == column, 1, np.sqrt(2))
    return np.eye(1, edges + 1)[0], A, b, order


def measure(family, size, serial):
    from mpi4py import MPI

    import pfsnm
    import pfsnm.distributed

    ranks = MPI.COMM_WORLD

    def solve_whole(size):
        *arrays, order = theta(size)
        problem, started = pfsnm.Problem(*arrays, [pfsnm.PSDCone(order)]), perf_counter()
        result = pfsnm.solve(problem, backend="ldl" if serial else "petsc", step="long")
        return result, perf_counter() - started

    def solve_in_pieces(size):
        arguments = globals()[family](size, ranks)
        equalities, inequalities = arguments.pop("cones")
        cones = [pfsnm.ZeroCone(equalities), pfsnm.NonnegativeCone(inequalities)]
        ranks.Barrier()
        started = perf_counter()
        problem = (pfsnm if serial else pfsnm.distributed).Problem(cones=cones, **arguments)
        del arguments
        return pfsnm.solve(problem, threads=1), perf_counter() - started

    def peak():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10

    solve = solve_whole if family == "theta" else solve_in_pieces
    solve(16 if family == "two_stage" else 320)
    imports = peak()
    result, seconds = solve(size)
    figures = {"status": result.status, "objective": result.objective, **result.statistics}
    figures |= {"iterations": result.iterations, "seconds": ranks.allreduce(seconds, max)}
    figures |= {"megabytes": ranks.allreduce(peak() - imports, max), "phases": result.seconds}
    if ranks.rank == 0:
        print(json.dumps(figures))


if __name__ == "__main__":
    measure(sys.argv[1], int(sys.argv[2]), sys.argv[3:] == ["ldl"])
