"""All that is set up before the first iteration, and that an update reuses where it can."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pfsnm.interfaces.cone import Automorphism
from pfsnm.interfaces.team import Team
from pfsnm.iteration.path import Path
from pfsnm.newton.blocks import make_blocks
from pfsnm.newton.point import Point
from pfsnm.newton.system import NewtonSystem
from pfsnm.presolve import presolve
from pfsnm.problem.data import Data, Triple
from pfsnm.registry import registry
from pfsnm.settings import Settings
from pfsnm.solver.choice import Alternative, find_alternative, may_have_alternative
from pfsnm.support.arrays import Vector
from pfsnm.transform.balance import Balance, fitting_maps, rows_of, widened
from pfsnm.transform.centre import Centring
from pfsnm.transform.flat import flatten
from pfsnm.transform.pipeline import Maker, Pipeline
from pfsnm.transform.reshape import reshapers
from pfsnm.transform.scale import equilibrate, unit_scales
from pfsnm.verify.verifier import Stated, Verifier


class Workspace:
    """For arranged data, whose objective has this constant."""

    def __init__(
        self,
        given: Data,
        constant: float,
        settings: Settings,
        team: Team,
        previous: "Workspace | None" = None,
        *,
        other_scaling: bool = False,  # and no presolve
        maps: Sequence[Automorphism] = (),
        centre: Vector | None = None,
    ) -> None:
        self.constant, self._settings = constant, settings
        step, plugin_for = settings.step, registry().cone_plugin
        scales, reduces = step.transforms and settings.scale, step.transforms and settings.presolve
        reduces &= not team.in_pieces
        fitting = fitting_maps(given, plugin_for) if scales and not team.in_pieces else []
        makers: list[Maker] = []
        if centre is not None:
            makers.append(partial(Centring, centre=centre, team=team))
        if fitting or maps:
            makers.append(partial(Balance, maps=[*fitting, *maps]))
        if reduces and not other_scaling:
            makers.append(partial(flatten, plugin_for=plugin_for))
        if reduces:
            makers += reshapers(given, settings.decompose, other_scaling)
        fruitless = previous and not previous.pipeline.presolved
        if reduces and not (other_scaling or fruitless) and centre is None:
            makers.append(presolve)
        scale = partial(equilibrate, other_way=other_scaling, team=team, by_constants=bool(fitting))
        self.pipeline: Pipeline = Pipeline(
            given,
            makers,
            scale if scales else unit_scales,
            maps,
            previous.pipeline if previous else None,
            team,
        )
        data = self.pipeline.data
        if previous and not team.largest(not _same_structure(previous.path.data, data)):
            old, blocks, system = previous.path.data, previous.path.blocks, previous.path.system
            undecided = False
            if not (old.P.same_values(data.P) and old.A.same_values(data.A)):
                system.reload(data.P, data.A)
        else:
            blocks = make_blocks(data.cones, registry().cone_plugin, step.embeds)
            undecided = not team.in_pieces and may_have_alternative(settings, data.q.size, blocks)
            deferred, previous = undecided or not step.factors, None
            system = NewtonSystem(
                data.P, data.A, blocks, settings.backend, settings.threads, deferred, team
            )
        self.path: Path = Path(data, blocks, system, settings.smoothing, team)
        self.alternative: Alternative | None = previous.alternative if previous else None
        if undecided:
            self.alternative = find_alternative(settings, self.path, self.pipeline.decomposed)
            if not self.alternative:
                system.prepare()

    def verifier(self, stated: Stated | None = None) -> Verifier:
        return Verifier(self.pipeline, self.path, self.constant, self._settings.tolerance, stated)

    def restore(self, iterate: Point) -> Triple:
        """An iterate as a point of the given problem, which need not lie in the cones."""
        m, point = self.pipeline.data.b.size, unit(self.path, iterate)
        return self.pipeline.restore(point.x, point.s[:m], point.y[:m], ray=False)

    def balancing_maps(self, point: Point) -> list[Automorphism]:
        """What the cones ask for at this iterate, as maps of all their rows."""
        given, (_, _, A, b, _), s, maps = self.pipeline.given, self.path.data, point.s.copy(), []
        constant = np.flatnonzero(np.bincount(A.indices[: A.nnz], minlength=b.size) == 0)
        s[constant] = np.where(b[constant], point.tau * b[constant], s[constant])  # however small
        for cones, rows in self.path.blocks:
            kind = type(cones.cones[0])
            own = rows_of(given, kind)
            if not cones.elementwise and cones.size == own.stop - own.start:  # or they are reshaped
                maps += widened(cones.balance(s[rows], point.y[rows]), given, kind)
        return maps


def embedded(path: Path, point: Triple) -> Point:
    """With κ = 0 and τ = 1, if the path has them."""
    m, result = point.s.size, Point(point.x, path.identity, path.identity)  # whose τ is 1
    result.s[:m], result.y[:m] = point.s, point.y
    result.s[m:] = 0
    return result


def unit(path: Path, point: Point) -> Point:
    """The multiple with τ = 1, if the path has a τ."""
    m = path.data.b.size
    point = point.combined(np.divide(1, point.tau) if path.m > m else 1, 0, point)
    point.y[m:] = 1
    return point


def _same_structure(old: Data, new: Data) -> bool:
    return old.cones == new.cones and old.P.same_pattern(new.P) and old.A.same_pattern(new.A)
