"""Run by test_scenarios.py under mpiexec: `python by_scenarios.py TASK FOLDER`."""

import contextlib
import io
import json
import sys
import tracemalloc
from pathlib import Path

import numpy as np
from in_pieces import Cut
from mpi4py import MPI
from planted import planted
from structured import blocks, loose

import pfsnm
import pfsnm.distributed
from pfsnm.cli import main
from pfsnm.distributed.subtotals import Subtotals
from pfsnm.presolve import Reduction
from pfsnm.transform.chain import WHOLE

WORLD = MPI.COMM_WORLD


def named(*tables):
    return {name: (v, d) for table in tables for name, v, d in zip(*table, strict=True)}


def pieces(folder):
    """Each case against the whole problem, which every rank also reads."""
    found = []
    for options in ({}, {"stochastic": folder / "tree.sto"}, {"scenarios": 50, "seed": 5}):
        whole = pfsnm.read(folder / "plan.cor", **options)
        piece = pfsnm.distributed.read(folder / "plan.cor", **options)
        result, serial = pfsnm.solve(piece), pfsnm.solve(whole)
        rows, own = piece._layout.row_numbers(), piece.variables
        same = not (whole.A.tocsr()[rows] - piece.A).nnz and np.array_equal(whole.b[rows], piece.b)
        same &= np.array_equal(whole.q[own], piece.q)
        same &= whole.origin.variable_names[own.start : own.stop] == [*piece.origin.variable_names]
        y = np.zeros(whole.b.size)
        y[rows] = result.y
        x, y = np.concatenate(WORLD.allgather(result.x)), WORLD.allreduce(y)
        truth = named(whole.origin.variables(x, y), whole.origin.rows(x, y))
        found.append(
            {
                "same": bool(same) and WORLD.allreduce(rows.size) == whole.b.size,
                "objectives": [result.objective, serial.objective],
                "by name": all(
                    np.allclose(truth[k], v) for k, v in named(*result.by_name()).items()
                ),
                "first stage": list(result.first_stage()),
            }
        )
    return found


def memory(folder):
    peaks = []
    for read in (pfsnm.read, pfsnm.distributed.read):
        tracemalloc.start()
        read(folder / "plan.cor", scenarios=50_000)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    return peaks


def presolved(_):
    """Slacks and fixed variables, of which some meet the shared ones."""
    found = []
    for seed in range(6):
        cut = Cut(blocks(6, first_stage=2, seed=seed, width=8), seed)
        solver = pfsnm.Solver(cut.piece())
        result, plain = solver.solve(), pfsnm.solve(cut.piece(), presolve=False)
        other = cut.whole.replace(q=cut.whole.q[::-1])
        solver.update(q=cut.arrays(other)["q"])
        errors = [cut.error(result), cut.error(solver.solve(), other)]
        errors.append(abs(result.objective - plain.objective))
        found.append([max(errors), result.statistics["unknowns"], plain.statistics["unknowns"]])
    return found


def released(folder):
    """With the names of this rank's variables that are still shared after presolve."""
    piece = pfsnm.distributed.read(folder / "plan.cor", scenarios=16)
    solver, names = pfsnm.Solver(piece), piece.origin.variable_names
    result, chain = solver.solve(), solver._workspace.chain
    numbers, zero = np.arange(chain.data(WHOLE).q.size, dtype=float), np.zeros(piece.b.size)
    kept = chain.find(Reduction).restrict(numbers, zero, zero)[0].astype(int)
    shared = [names[j] for j in kept[chain.last_team.shared] if j < len(names)]
    return result.objective, result.first_stage(), shared, result.recoveries


def loosely_shared(_):
    """Each problem, and then with other costs, under which other ghosts stay."""
    errors, restarts, dropped = [], 0, 0
    for seed in range(int(sys.argv[3])):
        cut = Cut(loose(seed), seed)
        solver = pfsnm.Solver(cut.piece())
        chain = solver._workspace.chain
        dropped += WORLD.allreduce(chain.team.ghosts - chain.last_team.ghosts)
        for problem in (cut.whole, cut.whole.replace(q=cut.whole.q * (cut.whole.q > 0))):
            solver.update(q=cut.arrays(problem)["q"])
            result = solver.solve()
            errors.append(cut.error(result, problem))
            restarts += "another scaling, no presolve" in result.recoveries
    return errors, restarts, dropped


def with_raised_accuracy(piece):
    def callback(_):
        solver._workspace.path.system.raise_accuracy()

    solver = pfsnm.Solver(piece, callback=callback)
    return solver.solve()


def double_double(_):
    found = []
    for problem in (blocks(6, first_stage=3, width=8), planted(1, "mixed", quadratic=True).problem):
        cut = Cut(problem)
        result, plain = with_raised_accuracy(cut.piece()), pfsnm.solve(cut.piece())
        kind = result.statistics["raised_arithmetic"]
        found.append([kind, cut.error(result), result.iterations - plain.iterations])
    return found


def commands(folder):
    """Each further argument is a command line.  The first rank has its code and its output."""
    found = []
    for line in sys.argv[3:]:
        with (
            contextlib.chdir(folder),
            contextlib.redirect_stdout(io.StringIO()) as out,
            contextlib.redirect_stderr(io.StringIO()) as err,
        ):
            code = main(["solve", "--backend", "petsc", "--json", *line.split()])
        found.append(json.loads(out.getvalue() or "{}") | {"code": code, "err": err.getvalue()})
        WORLD.Barrier()
    return found


def spoiled(folder):
    """The commands, with subtotals that restore a wrong x."""
    restore = Subtotals.restore
    Subtotals.restore = lambda self, x, *rest: restore(self, x + 1, *rest)
    return commands(folder)


def raises(folder):
    if WORLD.rank == 1:
        raise KeyError("no data for this rank")
    pfsnm.distributed.read(folder / "plan.cor")


if __name__ == "__main__":
    findings = WORLD.gather(globals()[sys.argv[1]](Path(sys.argv[2])))
    if WORLD.rank == 0:
        print(json.dumps(findings))
