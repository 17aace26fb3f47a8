"""What each rank runs in the tests:  on_ranks.py SCENARIO [ENTRY].  Rank 0 prints the findings."""

import hashlib
import json
import os
import re
import signal
import sys
import time
import tomllib
import warnings
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from backend_problems import KINDS, network
from mpi4py import MPI
from pfsnm.backends.petsc.backend import Petsc
from planted import assert_solves, planted_standard

import pfsnm
from pfsnm.api import Form, require_memory
from pfsnm.support import limits

WORLD = MPI.COMM_WORLD
LAST = WORLD.rank == WORLD.size - 1
MANUAL = Path(__file__).parents[3] / "docs" / "distributed.md"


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
        return action() if record.iteration == 3 and LAST else None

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


def random_lp():
    """Of 400 variables, which no multigrid hierarchy made at the first iterate can serve."""
    rng = np.random.default_rng(4)
    A = rng.random((200, 400)) * (rng.random((200, 400)) < 0.02) + np.eye(200, 400)
    rows = sp.vstack([sp.csc_array(A), -sp.eye_array(400)])
    b = np.append(A @ rng.random(400), np.zeros(400))
    cones = [pfsnm.ZeroCone(200), pfsnm.NonnegativeCone(400)]
    return pfsnm.Problem(rng.random(400) + 0.1, rows, b, cones)


def the_manuals_gamg():
    (text,) = re.findall(r"```toml\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    result = pfsnm.solve(random_lp(), config=tomllib.loads(text))
    reference = pfsnm.solve(random_lp()).objective
    return summary(result) | {"recoveries": result.recoveries, "reference": reference}


def diverging(kind, options):
    backend = Petsc(method="krylov", options=options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = pfsnm.solve(KINDS[kind]().problem, backend=backend, max_iterations=3)
    return summary(result) | {"warnings": [str(warning.message) for warning in caught]}


def memory_share():
    """The share of the memory that a rank may ask for, inside a guard and after it."""
    whole, refused = min(limits.memory_pools().values()), ""
    with Petsc().team().guard():
        inside = limits._memory_limit()
        try:
            require_memory(0.6 * whole, "a copy")
        except pfsnm.TooLargeError as error:
            refused = str(error)
    return inside / whole, limits._memory_limit() / whole, refused


def everything():
    """Starting MPI is slow, so one launch runs all the cases that leave the ranks alive."""
    found = {kind: solved(make()) for kind, make in KINDS.items()}
    found["krylov, definite"] = solved(KINDS["standard lp"](), method="krylov")
    found["krylov, indefinite"] = solved(KINDS["mixed"](), method="krylov")
    found["options"] = solved(
        KINDS["standard lp"](), method="krylov", options="-ksp_type gmres -pc_type jacobi"
    )
    found["one row"] = solved(planted_standard(0, [pfsnm.NonnegativeCone(6)], equalities=1))
    found["no row"] = solved(planted_standard(0, [pfsnm.NonnegativeCone(6)], equalities=0))
    found["redundant row"] = solved(network(1, 50, 200))
    found["own rows"] = own_rows()
    found["gamg"] = the_manuals_gamg()
    found["ITS"] = diverging("standard lp", "-pc_type none -ksp_max_it 2")
    found["INDEFINITE"] = diverging("mixed", "-ksp_type cg -pc_type none")
    found["DTOL"] = diverging("standard lp", "-ksp_type richardson -pc_type none")
    found["memory"] = memory_share()
    found["bad option"] = refusal(**{"petsc.options": {"ksp_type": "nonesuch"}})
    found["all raise"] = refusal(callback=lambda record: 1 / 0)
    limit = 0 if LAST else None  # as if its clock alone had run out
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


def entry_points(wrong):
    """Calls of each public entry, in which `wrong` stands for one number of the data."""
    problem = KINDS["lp"]().problem
    q, start = np.append(problem.q[:-1], wrong), {"x": np.full(problem.q.size, wrong)}

    def through_cvxpy():
        import cvxpy as cp

        x, P = cp.Variable(2), np.diag([1.0, wrong if wrong == wrong else -1.0])
        model = cp.Problem(cp.Minimize(cp.quad_form(x, cp.psd_wrap(P))), [cp.sum(x) == 1])
        model.solve(solver=pfsnm.cvxpy.PFSNM(backend="petsc"))

    return {
        "Solver": lambda: pfsnm.Solver(problem, backend="petsc", warm_start=start).solve(),
        "update": lambda: pfsnm.Solver(problem, backend="petsc").update(q=q),
        "solve": lambda: pfsnm.Solver(problem, backend="petsc").solve(warm_start=start),
        "linprog": lambda: pfsnm.linprog([1, wrong], [[-1, -1]], [-1], backend="petsc"),
        "solve_qp": lambda: pfsnm.solve_qp(np.eye(2), [1, wrong], lb=0, backend="petsc"),
        "cvxpy": through_cvxpy,
        "setting": lambda: pfsnm.Solver(
            pfsnm.Problem([0]), backend="petsc", time_limit=100 * wrong
        ),
    }


def fails_alone(entry):
    entry_points(np.nan if LAST else 1.0)[entry]()


def fail_together():
    """What each entry raises if the ranks' data differ, or are wrong on all.  Then a good call."""
    found = {}
    for case, wrong in {"differ": 1.0 + WORLD.rank, "all wrong": np.nan, "right": 1.0}.items():
        for entry, call in entry_points(wrong).items():
            try:
                call()
                found[f"{entry}, {case}"] = ""
            except pfsnm.InputError as error:
                found[f"{entry}, {case}"] = str(error)

    def ctrl_c(state):
        if LAST:
            signal.raise_signal(signal.SIGINT)

    problem = {"A_ub": [[1, 2], [3, 1]], "b_ub": [4, 6], "presolve": False, "backend": "petsc"}
    try:
        found["ctrl-c"] = pfsnm.linprog([-1, -1], **problem, callback=ctrl_c).message
    except KeyboardInterrupt:
        found["ctrl-c"] = "raised"
    found["after ctrl-c"] = pfsnm.linprog([-1, -1], **problem).status
    return found


if __name__ == "__main__":
    findings = WORLD.gather(globals()[sys.argv[1]](*sys.argv[2:]))
    if WORLD.rank == 0:
        print(json.dumps(findings))
