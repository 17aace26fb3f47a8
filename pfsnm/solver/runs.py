"""One run of the driver at a time, under the limits that all the runs of a solve share."""

from collections.abc import Sequence
from typing import NamedTuple

from pfsnm.errors import UnsupportedError
from pfsnm.interfaces.cone import Automorphism
from pfsnm.interfaces.step import StepStrategy
from pfsnm.interfaces.team import Team
from pfsnm.iteration.driver import follow
from pfsnm.iteration.monitor import Monitor
from pfsnm.newton.point import Point
from pfsnm.problem.data import Data, Triple
from pfsnm.result import Status
from pfsnm.settings import Settings
from pfsnm.solver.workspace import Workspace, embedded
from pfsnm.support.buffers import recycling
from pfsnm.transform.omission import Omission
from pfsnm.verify.verifier import Answer


class Outcome(NamedTuple):
    answer: Answer  # the best point, if it has no status
    workspace: Workspace
    message: str  # what ended the run
    last: Point | None  # its last iterate
    settings: Settings  # that name the strategy of this run, or that it is a recovery of


class Runs:
    """`stop` is set once a limit or an interruption has ended the whole solve."""

    present: Workspace  # of the latest run
    omission: Omission  # of which that workspace has the data

    def __init__(self, settings: Settings, team: Team, monitor: Monitor) -> None:
        self.settings, self.team, self.monitor = settings, team, monitor
        self.names: list[str] = []
        self.stop: Status | None = None
        self.failure = Status.NUMERICAL_ERROR  # how the last run without an answer ended

    def run(
        self,
        name: str,
        workspace: Workspace,
        strategy: StepStrategy | None = None,
        start: Triple | None = None,
    ) -> Outcome:
        strategy, monitor, warm = strategy or self.settings.step, self.monitor, None
        if self.team.in_pieces and not strategy.distributes:
            raise UnsupportedError(
                f"the step strategy {type(strategy).__name__} needs the whole problem on each "
                "rank; for a distributed problem use step 'long'"
            )
        if start is not None:
            warm = embedded(workspace.path, workspace.pipeline.restrict(start))
        verifier = workspace.verifier()
        system = workspace.path.system
        system.bypassed = not strategy.factors
        if strategy.factors:
            system.prepare()
        self.present = workspace
        monitor.begin(verifier)
        with recycling():
            status = follow(workspace.path, strategy, warm, monitor)
        monitor.end()
        self.names.append(name)
        if not monitor.answer:
            self.failure = status
            own_limit = status is Status.ITERATION_LIMIT and self.settings.max_iterations is None
            if not (status is Status.NUMERICAL_ERROR or own_limit):
                self.stop = status
        answer = monitor.answer or verifier.fallback()
        return Outcome(answer, workspace, monitor.message, monitor.point, self.settings)

    def workspace(
        self,
        data: Data,
        constant: float,
        *,
        other_scaling: bool = False,
        maps: Sequence[Automorphism] = (),
    ) -> Workspace:
        return Workspace(
            data, constant, self.settings, self.team, other_scaling=other_scaling, maps=maps
        )
