"""The one place that decides to stop, and keeps the history."""

from math import inf
from time import perf_counter

from pfsnm.errors import NumericalError
from pfsnm.interfaces.backend import Team
from pfsnm.interfaces.step import Stepper
from pfsnm.iteration.equations import Residual
from pfsnm.log import print_iteration
from pfsnm.newton.system import NewtonSystem
from pfsnm.result import Iteration, Status
from pfsnm.settings import Settings
from pfsnm.verify.referee import INACCURATE, Answer, Estimate, Referee

PROGRESS = 0.7  # an error must fall to this share of its best to count as progress
LAST_TRIES = 5  # the patience that is left once an inaccurate answer is in hand
STOPS = (None, Status.ITERATION_LIMIT, Status.TIME_LIMIT, Status.INTERRUPTED)


class Monitor:
    """Watches all the runs of one solve, which share its limits."""

    referee: Referee
    system: NewtonSystem

    def __init__(self, settings: Settings, team: Team, sense: float, started: float) -> None:
        self._settings, self._team, self._sense, self._started = settings, team, sense, started
        self.history: list[Iteration] = []
        self.answer: Answer | None = None
        self.message = ""

    def begin(self, stepper: Stepper) -> None:
        """Start to watch a run."""
        limit = self._settings.max_iterations
        self._limit = (
            self.system.factorisations + stepper.iteration_limit if limit is None else limit
        )
        self._least = [inf, inf, inf]
        self._idle = 0

    def review(self, stepper: Stepper, residual: Residual) -> Status | None:
        """Record an iterate, and say why the run ends here, if it does."""
        if self._team.agree(float(not residual.norm < inf)):
            raise NumericalError("the iterate is not finite")
        estimate = self.referee.estimate(residual)
        record = self._record(stepper, estimate)
        self.answer = self.referee.examine(stepper.point, estimate)
        callback = self._settings.callback
        halted = bool(callback and callback(record)) or self._team.interrupted
        if self.answer:
            return self.answer.status
        late = record.seconds >= (
            inf if self._settings.time_limit is None else self._settings.time_limit
        )
        stop = STOPS[
            int(self._team.agree(3 if halted else 2 if late else record.iteration >= self._limit))
        ]
        if stop is None and self._team.agree(self._stalled(stepper, estimate)):
            raise NumericalError(f"no progress in {self._idle} iterations")
        return stop

    def _record(self, stepper: Stepper, estimate: Estimate) -> Iteration:
        record = Iteration(
            self.system.factorisations,
            self._sense * estimate.objective,
            self._sense * estimate.dual_objective,
            estimate.primal,
            estimate.dual,
            estimate.gap,
            stepper.mu,
            stepper.step,
            stepper.distance,
            perf_counter() - self._started,
            stepper.notes(),
        )
        if self._settings.verbose and self._team.rank == 0:
            print_iteration(record, first=not self.history)
        self.history.append(record)
        return record

    def _stalled(self, stepper: Stepper, estimate: Estimate) -> bool:
        self._idle += 1
        for k, error in enumerate((estimate.error, estimate.farkas, estimate.ray)):
            if error < PROGRESS * self._least[k] and self._least[k] > 1e-15:
                self._least[k], self._idle = error, 0
        if stepper.patience is None:
            return False
        nearly = self._least[0] <= INACCURATE * self.referee.tolerance
        return self._idle >= (LAST_TRIES if nearly else stepper.patience)
