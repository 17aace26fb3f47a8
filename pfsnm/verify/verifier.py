"""Turn iterates into answers, and keep the best one."""

from math import inf
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from pfsnm.iteration.path import Path
from pfsnm.newton.equations import Residual
from pfsnm.newton.point import Point
from pfsnm.result import Status
from pfsnm.transform.pipeline import Pipeline, Triple
from pfsnm.vectors import dot
from pfsnm.verify.criteria import Accuracy, accuracy, farkas_error, ray_error
from pfsnm.verify.estimate import Estimate

INACCURATE = 100  # times the tolerance
CERTAIN = 1e-8  # a loose tolerance does not loosen the test of a certificate
GOOD = 1e-4
OUTSIDE = 10  # times the tolerance: an error of projection that one more step will not cure
KEPT = 3  # good iterates to fall back on


class Answer(NamedTuple):
    status: Status | None  # None claims nothing
    point: Triple  # in the user's units, with the rows arranged
    accuracy: Accuracy | None  # None for a certificate
    error: float


class Verifier:
    """A claim must pass twice: on the scaled problem, which makes it independent of the user's
    units, and on the user's own data.  Only iterates whose estimate passes are put to the test.
    """

    def __init__(self, pipeline: Pipeline, path: Path, constant: float, tolerance: float) -> None:
        self._pipeline, self._path = pipeline, path
        self._constant, self.tolerance = constant, tolerance
        self.agree = path.agree
        self._certain = min(tolerance, CERTAIN)
        self._best: list[tuple[float, Estimate, Point]] = []  # by error
        self._certificate: Answer | None = None
        self.best_error = inf
        self.outside = False  # whether the last iterate failed only for lying outside the cones

    def estimate(self, residual: Residual) -> Estimate:
        return Estimate(residual, self._pipeline.cost, self._pipeline.offset, self._constant)

    def examine(self, point: Point, estimate: Estimate) -> Answer | None:
        """An answer at full accuracy, if this iterate gives one."""
        agree = self.agree
        error, self.outside = agree(estimate.error), False
        if error <= self.tolerance:
            answer, scaled_error = self._solution(point)
            error = agree(max(answer.error, scaled_error))
            if error <= self.tolerance:
                return Answer(Status.OPTIMAL, *answer[1:])
            self.outside = agree(scaled_error) > OUTSIDE * self.tolerance
        self._remember(error, estimate, point)
        if agree(estimate.farkas) <= self._certain and (proof := self._proof(self._farkas(point))):
            return proof
        return self._proof(self._ray(point)) if agree(estimate.ray) <= self._certain else None

    def has_answer(self) -> bool:
        hopeful = self.best_error <= INACCURATE * self.tolerance or self._certificate is not None
        return hopeful and self.fallback().status is not None

    def fallback(self) -> Answer:
        """The best that the iterates so far give, with the strongest status that it earns."""
        agree = self.agree
        if self._certificate and agree(self._certificate.error) <= INACCURATE * CERTAIN:
            return self._certificate
        path = self._path
        origin = Point(np.zeros(path.n), np.zeros(path.m), np.zeros(path.m))
        origin.y[path.data.b.size :] = 1
        answers = []
        for point in [point for _, _, point in self._best] or [origin]:
            answer, scaled_error = self._solution(point)
            answers.append(
                answer._replace(error=agree(max(answer.error, scaled_error / INACCURATE)))
            )
        best = min(answers, key=lambda answer: answer.error)
        if best.error <= self.tolerance:
            return best._replace(status=Status.OPTIMAL)
        if best.error <= INACCURATE * self.tolerance:
            return best._replace(status=Status.OPTIMAL_INACCURATE)
        return best

    def _remember(self, error: float, estimate: Estimate, point: Point) -> None:
        """Keep the best iterate, and a few more once they are good."""
        if self.best_error > GOOD:
            if error < self.best_error:
                self._best = [(error, estimate, point)]
        elif error < inf:
            kept = [old for old in self._best if not self.agree(estimate.refutes(old[1]))]
            if error <= GOOD or not kept:
                kept.append((error, estimate, point))
            self._best = sorted(kept, key=itemgetter(0))[:KEPT]
        self.best_error = self._best[0][0] if self._best else inf

    def _proof(self, candidate: tuple[Answer, float]) -> Answer | None:
        """The certificate if it passes both tests.  One that passes only the first is kept."""
        answer, scaled_error = candidate
        if self.agree(scaled_error) <= self._certain:
            if self.agree(answer.error) <= self._certain:
                return answer
            if not self._certificate or answer.error < self._certificate.error:
                self._certificate = answer
        return None

    def _projected(self, point: Point) -> Point:
        path = self._path
        projected = Point(point.x, path.project(point.s), path.project(point.y, dual=True))
        projected.s[: path.equalities] = 0
        return projected

    def _solution(self, point: Point) -> tuple[Answer, float]:
        m, projected = self._path.data.b.size, self._projected(point)
        residual = self._path.equations.residual(projected)
        unit = projected.combined(1 / residual.tau, 0, projected)
        own = self._pipeline.to_own(unit.x, unit.s[:m], unit.y[:m], ray=False)
        found = accuracy(self._pipeline.own, *own, self._constant)
        return Answer(None, own, found, found.error), self.estimate(residual).error

    def _farkas(self, point: Point) -> tuple[Answer, float]:
        data, own = self._path.data, self._pipeline.own
        y = self._path.project(point.y, dual=True)[: data.b.size]
        x, s, proof = self._pipeline.to_own(np.zeros_like(data.q), np.zeros_like(y), y, ray=True)
        proof = proof / (abs(dot(own.b, proof)) or 1.0)
        answer = Answer(
            Status.PRIMAL_INFEASIBLE, Triple(x, s, proof), None, farkas_error(own, proof)
        )
        return answer, farkas_error(data, y)

    def _ray(self, point: Point) -> tuple[Answer, float]:
        data, own = self._path.data, self._pipeline.own
        s = self._projected(point).s[: data.b.size]
        x, slack, y = self._pipeline.to_own(point.x, s, np.zeros_like(s), ray=True)
        gain = abs(dot(own.q, x)) or 1.0
        ray = Triple(x / gain, slack / gain, y)
        answer = Answer(Status.DUAL_INFEASIBLE, ray, None, ray_error(own, ray.x, ray.s))
        return answer, ray_error(data, point.x, s)
