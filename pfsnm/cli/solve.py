"""`pfsnm solve`."""

import argparse
import json
from time import perf_counter

from pfsnm.cli import report
from pfsnm.cli.console import Console, Exit
from pfsnm.cli.options import (
    FILE_HELP,
    add_shared_arguments,
    check_outputs,
    checked,
    given_settings,
    warn_of_idle_options,
)
from pfsnm.cli.scatter import solve_scattered
from pfsnm.errors import InputError
from pfsnm.interfaces.team import Team
from pfsnm.readers.formats import read
from pfsnm.result import Iteration, Result, log
from pfsnm.result.reading import read_warm_start
from pfsnm.result.writing import overview
from pfsnm.solver import solve

SUMMARY = "solve the problem in a file"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help=FILE_HELP)
    add("--json", action="store_true", help="print one JSON object and nothing else")
    add("-q", "--quiet", action="store_true", help="print only the status and the objective")
    add("-o", "--output", metavar="F", help="write the solution: CSV for F.csv, otherwise JSON")
    add("--warm-start", metavar="F.json", help="start from a solution that --output wrote")
    add("--plot", metavar="F.png", help="draw the iterations (png, svg or pdf)")
    add_shared_arguments(parser, "stop after this many seconds, with the best point so far")


def run(options: argparse.Namespace, console: Console) -> Exit:
    arguments = {"verbose": False} | given_settings(options)
    settings = checked(arguments)
    team = settings.backend.team()
    console.silent = team.rank != 0
    warn_of_idle_options(arguments, [settings], console)
    _check_outputs_together(options, team)

    started, problem, start = perf_counter(), None, None
    with team.guard():
        if team.rank == 0 or team.communicator is None:  # without one, nothing can be sent
            problem = read(options.file, relax=options.relax, format=options.format)
            if options.warm_start is not None:
                start = read_warm_start(options.warm_start, problem)
    reading = perf_counter() - started

    if problem and not (options.json or options.quiet):
        console.say(report.introduction(problem) + "\n")
        if not settings.verbose:
            arguments["callback"] = _Table(console, keep_going=options.output or options.plot)
    if problem and team.communicator is None:
        result = solve(problem, warm_start=start, **arguments)
    else:
        result = solve_scattered(problem, start, team, settings, arguments)
    if team.rank != 0:
        return Exit.ANSWER if result.status.is_answer else Exit.NO_ANSWER
    try:
        _report(result, reading, options, console)
    finally:  # a failure to print must not lose the solution
        _save(result, options)
    return Exit.ANSWER if result.status.is_answer else Exit.NO_ANSWER


def _check_outputs_together(options: argparse.Namespace, team: Team) -> None:
    """Only the first rank writes, so only it looks; the others learn what it found."""
    fault = ""
    if team.rank == 0:
        try:
            check_outputs(options, [options.file])
        except InputError as error:
            fault = str(error)
    if team.largest(bool(fault)):
        raise InputError(fault)


class _Table:
    """Prints each iteration.  It ends the solve once there is nobody to give the result to."""

    def __init__(self, console: Console, keep_going: object) -> None:
        self._console, self._keep_going, self._begun = console, bool(keep_going), False

    def __call__(self, record: Iteration) -> bool:
        if not self._begun:
            self._console.say(log.HEADER)
            self._begun = True
        self._console.say(log.row(record))
        return self._console.closed and not self._keep_going


def _report(result: Result, reading: float, options: argparse.Namespace, console: Console) -> None:
    if options.json:
        facts = overview(result)
        facts["seconds"] = {"read": reading, **facts["seconds"]}
        console.say(json.dumps(facts, allow_nan=False))
    elif options.quiet:
        console.say(f"{result.status} {result.objective:.10g}")
    else:
        console.say("\n" + report.summary(result, reading))


def _save(result: Result, options: argparse.Namespace) -> None:
    if options.output is not None:
        result.write(options.output)
    if options.plot is not None:
        result.plot(options.plot)
