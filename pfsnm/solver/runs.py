"""One run of the driver at a time, under the limits that all the runs of a solve share."""

from typing import Any, NamedTuple

from pfsnm.errors import UnsupportedError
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
from pfsnm.verify.verifier import Answer, Stated, Verifier


class Outcome(NamedTuple):
    answer: Answer  # the best point, if it has no status
    workspace: Workspace
    message: str  # what ended the run
    last: Point | None  # its last iterate, or the first that looked like a certificate
    settings: Settings  # that name the strategy of this run, or that it is a recovery of
    raised: dict[str, float | str]  # the statistics of a more accurate solver, if the run had one


class Runs:
    """`stop` is set once a limit or an interruption has ended the whole solve."""

    present: Workspace  # of the latest run
    omission: Omission  # of which that workspace has the data

    def __init__(
        self, settings: Settings, team: Team, monitor: Monitor, stated: Stated | None = None
    ) -> None:
        self.settings, self.team, self.monitor, self.stated = settings, team, monitor, stated
        self.names: list[str] = []
        self.stop: Status | None = None
        self.failure = Status.NUMERICAL_ERROR  # how the last run without an answer ended
        self.suspicion: Status | None = None  # the certificate that a run nearly found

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
        verifier = self.verifier(workspace)
        system = workspace.path.system
        system.lower_accuracy()
        system.bypassed = not strategy.factors
        if strategy.factors:
            system.prepare()
        self.present = workspace
        monitor.begin(verifier)
        with recycling():
            status = follow(workspace.path, strategy, warm, monitor)
        raised: dict[str, float | str] = {}
        if system.raised_at:
            raised = {f"raised_{name}": value for name, value in system.solver.statistics().items()}
            raised["accuracy_raised_at"] = monitor.iterations + system.raised_at
        monitor.end()
        self.names.append(name)
        if not monitor.answer:
            self.failure = status
            own_limit = status is Status.ITERATION_LIMIT and self.settings.max_iterations is None
            if not (status is Status.NUMERICAL_ERROR or own_limit):
                self.stop = status
        answer = monitor.answer or verifier.fallback()
        last = monitor.point
        if verifier.suspect and not answer.status:
            self.suspicion, last = verifier.suspect
        return Outcome(answer, workspace, monitor.message, last, self.settings, raised)

    def verifier(self, workspace: Workspace) -> Verifier:
        stated, omission = self.stated, self.omission
        if not stated or workspace.pipeline.given is not omission.data:  # or only half of them
            return workspace.verifier()
        return workspace.verifier(lambda x: stated(omission.whole_x(x)))

    def workspace(self, data: Data, constant: float, **changes: Any) -> Workspace:
        """`changes` are the keywords of `Workspace`."""
        return Workspace(data, constant, self.settings, self.team, **changes)
