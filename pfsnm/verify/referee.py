"""Turn iterates into answers, and keep the best one."""

from math import inf, nan
from typing import NamedTuple

import numpy as np

from pfsnm.iteration.equations import Residual
from pfsnm.iteration.path import Path
from pfsnm.point import Point
from pfsnm.result import Status
from pfsnm.transform.pipeline import Pipeline, Triple
from pfsnm.vectors import dot
from pfsnm.verify.criteria import Accuracy, accuracy, farkas_error, ray_error

INACCURATE = 100  # times the tolerance
CERTAIN = 1e-8  # a loose tolerance does not loosen the test of a certificate
SMALL_OBJECTIVE = 1e-2  # in scaled units: below this the gap is measured absolutely
OUTSIDE = 10  # times the tolerance: an error of projection that one more step will not cure
KEPT = 3  # good iterates to fall back on


class Answer(NamedTuple):
    status: Status | None  # None claims nothing
    point: Triple  # in the user's units, with the rows arranged
    accuracy: Accuracy | None  # None for a certificate
    error: float


class Estimate(NamedTuple):
    """What an iterate's residuals say, in the scaled problem and before projection."""

    objective: float
    dual_objective: float
    primal: float
    dual: float
    gap: float
    farkas: float
    ray: float

    @property
    def error(self) -> float:
        return max(self.primal, self.dual, self.gap)


class _Candidate(NamedTuple):
    error: float
    estimate: Estimate
    point: Point


class Referee:
    """A claim must pass twice: on the scaled problem, which makes it independent of the user's
    units, and on the user's own data.  Only iterates whose estimate passes are put to the test.
    """

    def __init__(self, pipeline: Pipeline, path: Path, constant: float, tolerance: float) -> None:
        self._pipeline, self._path = pipeline, path
        self._constant, self.tolerance = constant, tolerance
        self._best: list[_Candidate] = []
        self._certificate: Answer | None = None
        self.outside = False  # whether the last iterate failed only for lying outside the cones

    @property
    def best_error(self) -> float:
        return self._best[0].error if self._best else inf

    def estimate(self, r: Residual) -> Estimate:
        farkas = r.farkas / -r.by if r.by < 0 else inf
        ray = r.ray / -r.qx if r.qx < 0 else inf
        tau = r.tau
        if not tau > 1e-150:
            return Estimate(nan, nan, inf, inf, inf, farkas, ray)
        cost, offset = self._pipeline.cost, self._pipeline.offset + self._constant
        upper, lower = (
            cost * (r.xPx / (2 * tau) + r.qx) / tau,
            -cost * (r.xPx / (2 * tau) + r.by) / tau,
        )
        size = min(abs(upper + self._pipeline.offset), abs(upper + offset))
        gap = abs(upper - lower) / (min(1.0, SMALL_OBJECTIVE * cost) + size)
        primal, dual = r.primal / (tau + r.primal_terms), r.dual / (tau + r.dual_terms)
        return Estimate(upper + offset, lower + offset, primal, dual, gap, farkas, ray)

    def examine(self, point: Point, estimate: Estimate) -> Answer | None:
        """An answer at full accuracy, if this iterate gives one."""
        agree = self._path.agree
        error, self.outside = agree(estimate.error), False
        if error <= self.tolerance:
            answer, scaled_error = self._solution(point)
            if agree(max(answer.error, scaled_error)) <= self.tolerance:
                return answer._replace(status=Status.OPTIMAL)
            self.outside = agree(scaled_error) > OUTSIDE * self.tolerance
            error = max(answer.error, scaled_error)
        self._remember(_Candidate(error, estimate, point))
        limit = min(self.tolerance, CERTAIN)
        for evidence, build in ((estimate.farkas, self._farkas), (estimate.ray, self._ray)):
            if agree(evidence) <= limit:
                answer, scaled_error = build(point)
                if agree(scaled_error) <= limit:
                    if agree(answer.error) <= limit:
                        return answer
                    if not self._certificate or answer.error < self._certificate.error:
                        self._certificate = answer
        return None

    def fallback(self) -> Answer:
        """The best that the iterates so far give, with the strongest status that it earns."""
        agree = self._path.agree
        if self._certificate and agree(self._certificate.error) <= INACCURATE * CERTAIN:
            return self._certificate
        path = self._path
        origin = Point(np.zeros(path.n), np.zeros(path.m), np.zeros(path.m))
        origin.y[path.data.b.size :] = 1
        answers = []
        for point in [candidate.point for candidate in self._best] or [origin]:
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

    def _remember(self, new: _Candidate) -> None:
        if not new.error < inf:
            return
        kept = [old for old in self._best if not self._path.agree(self._refutes(new, old))]
        kept.insert(sum([old.error <= new.error for old in kept]), new)
        self._best = kept[:1] + [other for other in kept[1:KEPT] if other.error < 1e-4]

    def _refutes(self, new: _Candidate, old: _Candidate) -> bool:
        """Whether a more nearly feasible iterate puts the optimum well away from an earlier one.

        Where the multipliers are huge, a point can pass loose tests at a very wrong objective.
        """
        now, then = new.estimate, old.estimate
        if old.error > 1e-4 or max(now.primal, now.dual) > max(then.primal, then.dual):
            return False
        doubt = abs(now.objective - now.dual_objective) + abs(then.objective - then.dual_objective)
        return abs(now.objective - then.objective) > 3 * doubt + 1e-5 * (1 + abs(then.objective))

    def _projected(self, point: Point) -> Point:
        path = self._path
        projected = Point(point.x, path.project(point.s), path.project(point.y))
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
        y = self._path.project(point.y)[: data.b.size]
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
