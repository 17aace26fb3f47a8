"""Print the figures that pfsnm's speed and memory goals are stated in.

    python asv_benchmarks/reports/targets.py all
    python asv_benchmarks/reports/targets.py scaling --small --set backend=cholmod
    python asv_benchmarks/reports/targets.py warm FOLDER...

Each case runs in a fresh process.  Its memory is that process's peak, the problem's data included.
"""

import argparse
import ast
import contextlib
import multiprocessing
import os
import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter
from typing import NamedTuple

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from asv_benchmarks import files, generators, solvers
from asv_benchmarks.sequences import SEQUENCES

REPEAT_SECONDS = 2.0  # a quicker case is run up to three times, and its best time counts
WARM_NONZEROS = 30_000


class Figures(NamedTuple):
    solved: bool
    objective: float
    iterations: int
    seconds: float
    megabytes: float

    @property
    def per_iteration(self):
        return self.seconds / max(self.iterations, 1)


def cones(options):
    """many small second-order cones, and one large one"""
    for family, size in (("small_cones", 10_000), ("large_cone", 20_000)):
        size //= 100 if options.small else 1
        small, large = (case(options, family, n) for n in (size, 10 * size))
        ratio("time per iteration at ten times the size", "per_iteration", large, small, 15)


def max_cut(options):
    """an SDP as a matrix inequality and as a matrix variable"""
    order = 30 if options.small else 500
    forms = [case(options, f"max_cut_{form}", order) for form in ("inequality", "variable")]
    quicker, slower = sorted(forms, key=lambda figures: figures.seconds)
    ratio("time, the slower form over the quicker", "seconds", slower, quicker, 2)
    goal("peak memory in GB", max(f.megabytes for f in forms) / 1024, 1)


def scaling(options):
    """a staircase LP and a control QP, up to a million variables"""
    size = 1000 if options.small else 100_000
    for family in ("staircase", "control"):
        small, large = (case(options, family, n) for n in (size, 10 * size))
        peer = case(options, family, 10 * size, "clarabel")
        ratio("time per iteration at ten times the size", "per_iteration", large, small, 12)
        ratio("memory at ten times the size", "megabytes", large, small, 12)
        ratio("memory over Clarabel's", "megabytes", large, peer, 1)
        ratio("time over Clarabel's", "seconds", large, peer)


def updates(options):
    """model-predictive control and a Lasso path, beside Clarabel's data update"""
    for name in SEQUENCES:
        ours, peer = (
            show(name, solver, isolated(_sequence, name, solver, options.small))
            for solver in ("pfsnm", "clarabel")
        )
        ratio("time over Clarabel's", "seconds", ours, peer, 1 / 3)


def networks(options):
    """multicommodity flows and assignment relaxations, beside HiGHS"""
    for family, sizes in (("multicommodity", (15, 30)), ("assignment", (9, 12))):
        for size in (4,) if options.small else sizes:
            ours, peer = (case(options, family, size, solver) for solver in ("pfsnm", "highs"))
            ratio("time over HiGHS's", "seconds", ours, peer, 1)


def reading(options):
    """an MPS and an LP file of a million nonzeros, beside HiGHS"""
    for format, most in (("mps", 2), ("lp", 1)):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"staircase.{format}")
            isolated(_write, path, 1000 if options.small else 345_000)
            ours, peer = (isolated(_read, reader, path) for reader in ("pfsnm", "highs"))
            size = f"{format.upper()}, {path.stat().st_size / 2**20:.1f} MB"
            print(f"{size}: pfsnm {ours:.3f} s, HiGHS {peer:.3f} s")
        goal("time over HiGHS's", ours / peer, most)


def threads(options):
    """one and two threads, on an assignment relaxation of order 15"""
    order = 5 if options.small else 15
    one, two = (case(options, "assignment", order, threads=count) for count in (1, 2))
    ratio("time on two threads over one", "seconds", two, one, 1 / 1.4)


def warm(options):
    """warm against cold iterations, after a tenth of q and b has changed by up to 1%"""
    for folder in options.folders:
        rows = isolated(_warm_starts, folder, options.settings)
        if not rows:
            print(f"{folder}: no problem of up to {WARM_NONZEROS} nonzeros stays solvable")
            continue
        for name, cold, again, agrees in rows:
            print(f"{name:<28} cold {cold:>3}  warm {again:>3}{'' if agrees else '  DIFFERS'}")
        share = geometric_mean(max(again, 1) / max(cold, 1) for _, cold, again, _ in rows)
        agreeing = sum(agrees for *_, agrees in rows)
        print(f"  {folder}: warm over cold {share:.2f}; same objective on {agreeing}/{len(rows)}")


TOPICS = {f.__name__: f for f in (cones, max_cut, scaling, updates, networks, reading, threads)}


def case(options, family, size, solver="pfsnm", **settings):
    label = " ".join([solver, *(f"{name}={value}" for name, value in settings.items())])
    settings = options.settings | settings if solver == "pfsnm" else {}
    return show(f"{family}({size:_})", label, isolated(_solve, family, size, solver, settings))


def show(name, solver, f):
    print(
        f"{name:<26}{solver:<16}{'solved' if f.solved else 'FAILED':<7}{f.objective:>17.9e}"
        f"{f.iterations:>6} it{f.seconds:>9.3f} s{1e3 * f.per_iteration:>10.3f} ms/it"
        f"{f.megabytes:>7.0f} MB"
    )
    return f


def ratio(label, field, top, bottom, most=None):
    value = getattr(top, field) / getattr(bottom, field)
    if top.solved and bottom.solved:
        goal(label, value, most)
    else:
        print(f"  {label}: {value:.2f} (no verdict: a solve failed)")


def goal(label, value, most):
    verdict = f" (at most {most:.3g}: {'met' if value <= most else 'MISSED'})" if most else ""
    print(f"  {label}: {value:.2f}{verdict}")


def isolated(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _best(measure):
    runs = [measure()]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    while len(runs) < 3 and sum(run.seconds for run in runs) < REPEAT_SECONDS:
        runs.append(measure())
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return Figures(*min(runs, key=lambda run: run.seconds), megabytes)


def _solve(family, size, solver, settings):
    instance = getattr(generators, family)(size)
    solvers.load(solver, **settings)
    return _best(lambda: solvers.run(solver, instance, **settings))


def _sequence(name, solver, small):
    return _best(lambda: SEQUENCES[name](solver, **({"steps": 3} if small else {})))


def _write(path, variables):
    solvers.write_file(generators.staircase(variables), path)


def _read(reader, path):
    seconds = []
    for _ in range(3):
        read = solvers.file_reader(reader)
        started = perf_counter()
        read(str(path))
        seconds.append(perf_counter() - started)
    return min(seconds)


def _warm_starts(folder, settings):
    """For each problem: its name, cold and warm iterations, and whether the objectives agree."""
    import pfsnm

    rows, settings = [], {"time_limit": 20.0, **settings}
    for path in files.problem_files(folder):
        problem, rng = files.load(path), np.random.default_rng(0)
        if problem.A.nnz + (0 if problem.P is None else problem.P.nnz) > WARM_NONZEROS:
            continue
        changed = problem.replace(q=_perturbed(problem.q, rng), b=_perturbed(problem.b, rng))
        first, cold = (pfsnm.solve(p, **settings) for p in (problem, changed))
        if first.status.startswith("optimal") and cold.status.startswith("optimal"):
            again = pfsnm.solve(changed, warm_start=first, **settings)
            size = 1 + abs(cold.objective) + abs(problem.constant)
            agrees = abs(again.objective - cold.objective) <= 1e-5 * size
            agrees = agrees and again.status.startswith("optimal")
            rows.append((path.name, cold.iterations, again.iterations, agrees))
    return rows


def _perturbed(vector, rng):
    return vector * (1 + rng.uniform(-0.01, 0.01, vector.size) * (rng.random(vector.size) < 0.1))


def _setting(text):
    name, _, value = text.partition("=")
    with contextlib.suppress(ValueError, SyntaxError):
        value = ast.literal_eval(value)
    return name, value


def main():
    formatter = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=formatter)
    commands = parser.add_subparsers(dest="topic", required=True)
    topics = {name: [topic] for name, topic in TOPICS.items()}
    topics |= {"all": list(TOPICS.values()), "warm": [warm]}
    for name, chosen in topics.items():
        about = chosen[0].__doc__ if len(chosen) == 1 else "every topic but warm"
        command = commands.add_parser(name, help=about.replace("%", "%%"))
        command.set_defaults(set=[])
        if name == "warm":
            command.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
        else:
            command.add_argument("--small", action="store_true", help="try it at toy sizes")
        if name not in ("updates", "reading"):
            command.add_argument("--set", action="append", type=_setting, metavar="KEY=VALUE")
    options = parser.parse_args()
    options.settings = dict(options.set)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # pfsnm raises the count itself when it is asked to
    sys.stdout.reconfigure(line_buffering=True)
    for topic in topics[options.topic]:
        print(f"\n== {topic.__name__}: {topic.__doc__}")
        topic(options)


if __name__ == "__main__":
    main()
