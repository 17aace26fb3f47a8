"""The one place that decides to stop, and keeps the history."""

from collections.abc import Iterator
from contextlib import contextmanager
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
LAST_TRIES = 8  # the patience that is left once an inaccurate answer is in hand
STOPS = (None, Status.ITERATION_LIMIT, Status.TIME_LIMIT, Status.INTERRUPTED)


class Monitor:
    """Watches all the runs of one solve, which share its limits."""

    def __init__(self, settings: Settings, team: Team, sense: float, started: float) -> None:
        self._settings, self._team, self.sense, self._started = settings, team, sense, started
        self._time_limit = inf if settings.time_limit is None else settings.time_limit
        self.history: list[Iteration] = []
        self.answer: Answer | None = None
        self.message = ""
        self.iterations = 0  # of the runs that have ended
        self.spent = {"factor": 0.0, "solve": 0.0}

    def seconds(self) -> float:
        return perf_counter() - self._started

    @contextmanager
    def watching(self, system: NewtonSystem, referee: Referee) -> Iterator[None]:
        """Surround one run."""
        self._system, self._referee = system, referee
        self._least, self._idle = [inf] * 4, 0
        system.reset()
        yield
        self.iterations += system.factorisations
        self.spent["factor"] += system.factor_seconds
        self.spent["solve"] += system.solve_seconds

    def review(self, stepper: Stepper, residual: Residual) -> Status | None:
        """Record an iterate, and say why the run ends here, if it does."""
        agree = self._team.agree
        if agree(not residual.norm < inf):
            raise NumericalError("the iterate is not finite")
        estimate = self._referee.estimate(residual)
        record = self._record(stepper, estimate)
        self.answer = self._referee.examine(stepper.point, estimate)
        stepper.outside = self._referee.outside
        callback = self._settings.callback
        halted = bool(callback and callback(record)) or self._team.interrupted
        if self.answer:
            return self.answer.status
        if self._settings.max_iterations is None:
            spent = self._system.factorisations >= stepper.iteration_limit
        else:
            spent = record.iteration >= self._settings.max_iterations
        stop = STOPS[
            int(agree(3 if halted else 2 if record.seconds >= self._time_limit else spent))
        ]
        if stop is None and agree(self._stalled(stepper, estimate, residual)):
            raise NumericalError(f"no progress in {self._idle} iterations")
        return stop

    def _record(self, stepper: Stepper, estimate: Estimate) -> Iteration:
        record = Iteration(
            self.iterations + self._system.factorisations,
            self.sense * estimate.objective,
            self.sense * estimate.dual_objective,
            estimate.primal,
            estimate.dual,
            estimate.gap,
            stepper.mu,
            stepper.step,
            stepper.distance,
            self.seconds(),
            stepper.notes(),
        )
        if self._settings.verbose and self._team.rank == 0:
            print_iteration(record, first=not self.history)
        self.history.append(record)
        return record

    def _stalled(self, stepper: Stepper, estimate: Estimate, r: Residual) -> bool:
        """Whether neither the error, nor a certificate, nor the embedding's residuals improve."""
        homogeneous = max(r.primal, r.dual) / (r.primal_terms + r.dual_terms + 1e-300)
        self._idle += 1
        if self._referee.best_error > self._least[0] > 0:  # the best point has been refuted
            self._least[0] = inf
        errors = self._referee.best_error, estimate.farkas, estimate.ray, homogeneous
        for k, error in enumerate(errors):
            if error < PROGRESS * self._least[k] and self._least[k] > 1e-15:
                self._least[k], self._idle = error, 0
        if stepper.patience is None:
            return False
        nearly = self._least[0] <= INACCURATE * self._referee.tolerance
        return self._idle >= (LAST_TRIES if nearly else stepper.patience)
