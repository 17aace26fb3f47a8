"""Time and peak memory of the backends on generated problems, each in a process of its own.

    python asv_benchmarks/reports/backends.py            # the timed comparisons
    python asv_benchmarks/reports/backends.py memory     # the two large problems

The runs on several ranks need `mpiexec` and the petsc extra.
"""

import json
import os
import resource
import subprocess
import sys

import numpy as np
import scipy.sparse as sp

import pfsnm


def flow(arcs: int, seed: int = 0) -> pfsnm.Problem:
    """Minimum-cost flow with capacities, on a random graph with ten arcs for each node."""
    random, nodes = np.random.default_rng(seed), arcs // 10
    tails = random.integers(nodes, size=arcs)
    heads = (tails + random.integers(1, nodes, size=arcs)) % nodes
    ends = np.concatenate([tails, heads]), np.tile(np.arange(arcs), 2)
    incidence = sp.csc_array((np.repeat([1.0, -1.0], arcs), ends), shape=(nodes, arcs))
    capacity = random.uniform(1, 10, arcs)
    supply = incidence @ (capacity * random.random(arcs))
    identity = sp.eye_array(arcs)
    return pfsnm.Problem(
        q=random.uniform(1, 100, arcs),
        A=sp.vstack([incidence, -identity, identity], format="csc"),
        b=np.concatenate([supply, np.zeros(arcs), capacity]),
        cones=[pfsnm.ZeroCone(nodes), pfsnm.NonnegativeCone(2 * arcs)],
    )


def grid(side: int, seed: int = 0) -> pfsnm.Problem:
    """An obstacle problem: minimise the Dirichlet energy plus a load on a cube, with x ≥ 0."""
    line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    size = side**3
    return pfsnm.Problem(
        P=sp.kronsum(sp.kronsum(line, line), line, format="csc"),
        q=np.random.default_rng(seed).standard_normal(size),
        A=-sp.eye_array(size, format="csc"),
        b=np.zeros(size),
        cones=[pfsnm.NonnegativeCone(size)],
    )


GENERATORS = {"flow": flow, "grid": grid}
REPORTS = {  # the generator, its size, the backend, the ranks (0 without MPI), and other settings
    "time": [
        ("flow", 100_000, "pcg", 0, {}),
        ("flow", 100_000, "ldl", 0, {}),
        ("grid", 40, "petsc", 1, {}),
        ("grid", 40, "petsc", 2, {}),
    ],
    "memory": [
        ("flow", 1_000_000, "pcg", 0, {}),
        # Each iteration takes the same memory, so two show the peak.
        ("grid", 75, "petsc", 1, {"max_iterations": 2}),
        ("grid", 75, "petsc", 4, {"max_iterations": 2}),
    ],
}


def measure(generator: str, size: int, backend: str, ranks: int, settings: dict) -> None:
    problem = GENERATORS[generator](size)
    result = pfsnm.solve(problem, backend=backend, threads=1, **settings)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak /= 2**20 if sys.platform == "darwin" else 2**10
    if ranks:
        from mpi4py import MPI

        peak = MPI.COMM_WORLD.allreduce(peak, MPI.MAX)
        if MPI.COMM_WORLD.rank:
            return
    print(
        f"| {generator}({size:,}) | {backend} | {ranks or 1} | {result.status} "
        f"| {result.objective:.8g} | {result.iterations} | {result.seconds['total']:.1f} "
        f"| {peak:,.0f} | {result.statistics.get('factor_nonzeros', 0):,.0f} |"
    )


def report(name: str) -> None:
    print("| problem | backend | ranks | status | objective | iterations | s | peak MiB | factor |")
    print("| --- " * 9 + "|", flush=True)
    for case in REPORTS[name]:
        ranks = case[3]
        launcher = ["mpiexec", "-n", str(ranks)] if ranks else []
        command = [*launcher, sys.executable, __file__, json.dumps(case)]
        subprocess.run(command, check=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})


if __name__ == "__main__":
    argument = sys.argv[1] if sys.argv[1:] else "time"
    if argument.startswith("["):
        measure(*json.loads(argument))
    elif argument in REPORTS:
        report(argument)
    else:
        sys.exit(__doc__)
