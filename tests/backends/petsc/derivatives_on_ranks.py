"""What each rank runs to polish and to differentiate.  Rank 0 prints the findings."""

import json
import warnings

import numpy as np
from mpi4py import MPI
from planted import planted

import pfsnm


def findings(family, **settings):
    case = planted(0, family, quadratic=True)
    solver = pfsnm.Solver(case.problem, **settings)
    result = solver.solve()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # y is not unique, which leaves these rates alone
        rates = [solver.forward(q=case.x, mu=mu).x for mu in (0, 0.1)]
        rates.append(solver.backward(x=case.x).q)
    return result.polished, abs(result.x - case.x).max(), np.concatenate(rates)


if __name__ == "__main__":
    found = []
    for family in ("lp", "mixed"):
        polished, error, rates = findings(family, backend="petsc", polish=True)
        found.append([polished, error, abs(rates - findings(family)[2]).max()])
    try:
        solver = pfsnm.Solver(planted(0, "lp").problem, backend="petsc")
        solver.solve()
        solver.backward(x=np.full(8, MPI.COMM_WORLD.rank))
    except pfsnm.InputError as error:
        found.append(str(error))
    every = MPI.COMM_WORLD.gather(found)
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps(every))
