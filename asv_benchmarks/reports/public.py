"""Solve folders of public problems with pfsnm and its peers, check each answer, and print tables.

    python asv_benchmarks/reports/public.py data/netlib data/maros --solvers pfsnm,clarabel

Each folder is a set.  A folder of Matrix Market files gives two sets of square-root Lasso problems.
Known answers come from a reference.csv beside the folders: set, name, status and objective.
"""

import argparse
import ast
import csv
import multiprocessing
import os
import resource
import sys
import warnings
from importlib import import_module
from pathlib import Path
from time import perf_counter

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"  # before NumPy is loaded
sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

import numpy as np

import pfsnm
from asv_benchmarks import files
from asv_benchmarks.reports import tables
from asv_benchmarks.reports.check import Claim, Reference, verdict
from asv_benchmarks.reports.peers import PACKAGES, SOLVERS
from pfsnm.support.output import check_writable, write_csv

COLUMNS = "set", "name", "solver", "outcome", "status", "iterations", "seconds"
REPEAT_SECONDS = 0.2  # a quicker solve is run three times, and its best time counts


def problems(folder, max_nonzeros):
    """The set, the name and the problem of each file."""
    for path in files.problem_files(folder):
        problem, name = files.load(path), path.name.partition(".")[0]
        P = problem.P
        if problem.A.nnz + (0 if P is None else P.nnz) > max_nonzeros:
            continue
        if ".mtx" in path.suffixes:
            # The paper's weight is 10 ‖b‖ times that of `generators.square_root_lasso`.
            zero, weighted = problem.cones[0].n, np.arange(problem.q.size) < problem.cones[1].n
            q = problem.q * np.where(weighted, 10 * np.sqrt(zero), 1)
            yield folder.name, name, problem.replace(q=q)
            yield f"{folder.name}-active", name, problem
        else:
            yield folder.name, name, problem


def references(path):
    if not path.exists():
        return {}
    with open(path, newline="", encoding="utf-8-sig") as file:
        lines = list(csv.DictReader(file))
    return {(n["set"], n["name"]): Reference(n["status"], n["objective"]) for n in lines}


def run(solver, problem, options):
    """The claim and its time, or None if the solver does not take the problem.

    A child process does the work, so that a crash, a hang or a lack of memory is one failure.
    """
    context = multiprocessing.get_context("fork")
    results, pipe = context.Pipe(duplex=False)
    child = context.Process(target=_solve, args=(pipe, solver, problem, options))
    child.start()
    pipe.close()
    try:
        if not results.recv():  # whether the solver takes the problem
            return None
        if not results.poll(1.25 * options.time_limit + 2):
            return Claim("killed"), options.time_limit
        return results.recv()
    except EOFError:
        return Claim("crashed"), options.time_limit
    finally:
        child.kill()
        child.join()


def _solve(pipe, solver, problem, options):
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # some solvers print whatever they are told
    warnings.simplefilter("ignore")
    resource.setrlimit(resource.RLIMIT_AS, (int(options.memory * 2**30),) * 2)
    settings = dict(options.set) if solver == "pfsnm" else {}
    prepared = SOLVERS[solver](problem, options.time_limit, **settings)
    pipe.send(prepared is not None)
    if prepared:
        (solve, claim), times = prepared, []
        while len(times) < 3 and min(times, default=0) < REPEAT_SECONDS:
            started = perf_counter()
            found = solve()
            times.append(perf_counter() - started)
        is_late = min(times) > options.time_limit
        pipe.send((Claim("time_limit") if is_late else claim(found), min(times)))


def measure(options):
    """A line of `COLUMNS` for each solve."""
    for folder in options.folders:
        known = references(folder.parent / "reference.csv")
        for group, name, problem in problems(folder, options.max_nnz):
            for solver in options.solvers:
                if timed := run(solver, problem, options):
                    claim, seconds = timed
                    outcome = verdict(problem, claim, known.get((group, name), Reference()))
                    line = group, name, solver, outcome, claim.status, claim.iterations
                    print(*line, f"{seconds:.4f}", file=sys.stderr)
                    yield *line, seconds


def setting(text):
    key, _, value = text.partition("=")
    try:
        return key, ast.literal_eval(value)
    except (ValueError, SyntaxError):
        return key, value


def parse(arguments):
    formatter = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=formatter)
    add = parser.add_argument
    add("folders", nargs="+", type=lambda text: Path(text).resolve(), metavar="FOLDER")
    add("--solvers", default="pfsnm", type=lambda text: text.split(","), help=",".join(SOLVERS))
    add("--time-limit", type=float, default=20.0, metavar="S", help="for each solve (default 20)")
    add("--memory", type=float, default=6.0, metavar="GB", help="for each solve (default 6)")
    add("--max-nnz", type=float, default=np.inf, metavar="N", help="leave out larger problems")
    add("--set", type=setting, action="append", default=[], metavar="KEY=VALUE", help="for pfsnm")
    add("--csv", type=Path, metavar="F.csv", help="write a line for each solve, for tables.py")
    add("--profiles", type=Path, metavar="FOLDER", help="draw profile-SET.png here")
    options = parser.parse_args(arguments)
    try:
        for solver in options.solvers:
            if solver not in SOLVERS:
                parser.error(f"unknown solver {solver!r}; choose from {', '.join(SOLVERS)}")
            import_module(PACKAGES.get(solver, solver))
        for folder in options.folders:
            if not files.problem_files(folder):
                parser.error(f"{folder} holds no problem file")
        pfsnm.Solver(pfsnm.Problem([0.0]), **dict(options.set))
        if options.csv:
            check_writable(options.csv)
    except ImportError as error:
        parser.error(f"{error}; pip install '.[peers]' brings the other solvers")
    except (OSError, pfsnm.InputError) as error:
        parser.error(str(error))
    return options


def main(arguments=None):
    """The exit code is 1 if pfsnm was wrong."""
    options, lines = parse(arguments), []
    try:
        for line in measure(options):
            lines.append(dict(zip(COLUMNS, line, strict=True)))
    except pfsnm.InputError as error:
        sys.exit(f"error: {error}")
    finally:  # what was measured is worth keeping
        if options.csv and lines:
            write_csv(options.csv, [COLUMNS, *(line.values() for line in lines)])
    tables.show(tables.grouped(lines), options.time_limit, options.profiles)
    return int(any(line["solver"] == "pfsnm" and line["outcome"] == "wrong" for line in lines))


if __name__ == "__main__":
    sys.exit(main())
