"""What each rank runs in the tests:  on_ranks.py SCENARIO.  Rank 0 prints all ranks' findings."""

import hashlib
import json
import os
import signal
import sys
import time

from backend_problems import KINDS, network
from mpi4py import MPI
from pfsnm.backends.petsc.backend import Petsc
from planted import assert_solves, planted_standard

import pfsnm
from pfsnm.api import Form

WORLD = MPI.COMM_WORLD


def summary(result):
    bits = hashlib.sha256(result.x.tobytes() + result.s.tobytes() + result.y.tobytes())
    facts = {"status": result.status, "objective": result.objective, "bits": bits.hexdigest()}
    return facts | {"iterations": result.iterations, **result.statistics}


def solved(case, **options):
    result = pfsnm.solve(case.problem, backend=Petsc(**options), presolve=False)
    assert_solves(case, result)
    return summary(result)


def on_last_rank(action, **options):
    """Solve, with this done by one rank alone in the third iteration."""

    def callback(record):
        return action() if record.iteration == 3 and WORLD.rank == WORLD.size - 1 else None

    return pfsnm.solve(KINDS["lp"]().problem, backend=Petsc(**options), callback=callback)


def own_rows():
    ranges, rows = [], Form.rows
    Form.rows = lambda form, *span, **how: ranges.append(span) or rows(form, *span, **how)
    solved(network(0, 60, 300))
    Form.rows = rows
    return ranges


def refusal(**settings):
    try:
        pfsnm.solve(KINDS["lp"]().problem, backend="petsc", **settings)
    except (ValueError, ZeroDivisionError) as error:
        return str(error)


def everything():
    """Starting MPI is slow, so one launch runs all the cases that leave the ranks alive."""
    found = {kind: solved(make()) for kind, make in KINDS.items()}
    found["krylov, definite"] = solved(KINDS["standard lp"](), method="krylov")
    found["krylov, indefinite"] = solved(KINDS["mixed"](), method="krylov")
    found["options"] = solved(
        KINDS["standard lp"](), method="krylov", options="-ksp_type cr -pc_type jacobi"
    )
    found["one row"] = solved(planted_standard(0, [pfsnm.NonnegativeCone(6)], equalities=1))
    found["no row"] = solved(planted_standard(0, [pfsnm.NonnegativeCone(6)], equalities=0))
    found["redundant row"] = solved(network(1, 50, 200))
    found["own rows"] = own_rows()
    found["bad option"] = refusal(**{"petsc.options": {"ksp_type": "nonesuch"}})
    found["all raise"] = refusal(callback=lambda record: 1 / 0)
    limit = 0 if WORLD.rank == WORLD.size - 1 else None  # as if its clock alone had run out
    late = pfsnm.solve(KINDS["lp"]().problem, backend="petsc", time_limit=limit)
    found["time limit"] = summary(late)
    found["callback"] = summary(on_last_rank(lambda: True))
    found["interrupt"] = summary(on_last_rank(lambda: os.kill(os.getpid(), signal.SIGINT)))
    found["afterwards"] = solved(KINDS["lp"]())
    team = Petsc().team()
    found["agree"] = team.agree(float(WORLD.rank)), team.agree(0.0 if WORLD.rank else float("nan"))
    return found


def split():
    """Two ranks solve one problem.  The third solves another, but only once they have finished."""
    part = WORLD.Split(WORLD.rank // 2)
    if WORLD.rank == 2:
        WORLD.recv(source=0)
    found = solved(KINDS["sdp" if WORLD.rank == 2 else "qp"](), communicator=part)
    if WORLD.rank == 0:
        WORLD.send(None, dest=2)
    part.Free()
    return [found, solved(KINDS["lp"]())]


def conforms():
    from pfsnm.testing import check_backend

    check_backend("petsc")
    check_backend(Petsc(method="krylov"))


def raises():
    on_last_rank(lambda: 1 / 0)


def leaves():
    def leave():
        raise KeyboardInterrupt  # the driver turns this into a status, on this rank alone

    on_last_rank(leave)


def raises_while_the_others_are_stuck():
    with Petsc(patience=0.5).team().guard():
        if WORLD.rank == 0:
            raise RuntimeError("no disk")
        time.sleep(600)


if __name__ == "__main__":
    findings = WORLD.gather(globals()[sys.argv[1]]())
    if WORLD.rank == 0:
        print(json.dumps(findings))
