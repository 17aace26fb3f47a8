"""A two-stage capacity plan, in which each MPI rank builds only its own demand scenarios.

    mpiexec -n 2 python docs/examples/capacity_plan.py 1000

First the capacity of each plant is bought.  Then, in each scenario, a plant serves its own market
and the two beside it, and demand that is not met is paid for.  The data are made up.
"""

import sys

import numpy as np
import scipy.sparse as sp
from mpi4py import MPI

import pfsnm
import pfsnm.distributed

PLANTS = 15
WIDTH = 4 * PLANTS  # a scenario's variables: three deliveries from each plant, then the shortfalls


def piece(scenarios, ranks):
    """Rank 0 owns the capacities, which come first, and each rank owns a run of scenarios."""
    first, stop = (scenarios * k // ranks.size for k in (ranks.rank, ranks.rank + 1))
    count, bought = stop - first, PLANTS * (ranks.rank == 0)
    demand = [np.random.default_rng(k).gamma(4, 25, PLANTS) for k in range(first, stop)]

    # One scenario: each plant stays within its capacity, and each market gets its demand.
    one = np.eye(PLANTS)
    made = np.hstack([one, one, one, 0 * one])
    served = np.hstack([one, np.roll(one, 1, 0), np.roll(one, -1, 0), one])
    own = sp.vstack([sp.kron(sp.eye_array(count), M, "coo") for M in (served, made)], "coo")
    limits = count * PLANTS + np.arange(count * PLANTS)
    n, start = bought + count * WIDTH, PLANTS - bought + first * WIDTH

    # A has this rank's rows, with the columns of the whole problem.  The last rows say x ≥ 0.
    rows = np.concatenate([own.row, limits, own.shape[0] + np.arange(n)])
    columns = np.concatenate([start + bought + own.col, limits % PLANTS, start + np.arange(n)])
    values = np.concatenate([own.data, -np.ones(limits.size + n)])
    A = sp.coo_array((values, (rows, columns)), (own.shape[0] + n, PLANTS + scenarios * WIDTH))
    b = np.concatenate([*demand, np.zeros(limits.size + n)])
    costs = np.repeat([1.0, 1.5, 1.6, 12.0], PLANTS) / scenarios
    q = np.concatenate([np.linspace(3, 5, bought), np.tile(costs, count)])
    cones = [pfsnm.ZeroCone(count * PLANTS), pfsnm.NonnegativeCone(limits.size + n)]
    return {"q": q, "A": A, "b": b, "cones": cones}


if __name__ == "__main__":
    own = piece(int(sys.argv[1]) if sys.argv[1:] else 100, MPI.COMM_WORLD)
    result = pfsnm.solve(pfsnm.distributed.Problem(**own, communicator=MPI.COMM_WORLD))
    if MPI.COMM_WORLD.rank == 0:
        print(result)
        print("capacities ", result.x[:PLANTS].round(1))
