"""All that is set up before the first iteration, and that an update reuses where it can."""

from functools import partial

from pfsnm.interfaces.team import Team
from pfsnm.iteration.path import Path
from pfsnm.newton.blocks import make_blocks
from pfsnm.newton.system import NewtonSystem
from pfsnm.problem.convexity import check_convex
from pfsnm.problem.data import Data
from pfsnm.problem.problem import Problem
from pfsnm.registry import registry
from pfsnm.settings import Settings
from pfsnm.support.threads import blas_threads
from pfsnm.transform.pipeline import Pipeline
from pfsnm.transform.scale import equilibrate, unit_scales


class Workspace:
    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        team: Team,
        previous: "Workspace | None" = None,
        second_opinion: bool = False,
    ) -> None:
        """A second opinion has no presolve, and another scaling."""
        self.problem, self.team = problem, team
        if not problem._known_convex:
            with blas_threads(1):
                problem._known_convex = check_convex(problem._data.P, settings.backend.is_definite)
        step = settings.step
        scale = partial(equilibrate, other_way=second_opinion)
        self.pipeline: Pipeline = Pipeline(
            problem._data,
            step.transforms and settings.presolve and not second_opinion,
            scale if step.transforms and settings.scale else unit_scales,
            previous.pipeline if previous else None,
        )
        data = self.pipeline.data
        if previous and _same_structure(old := previous.path.data, data):
            blocks, system = previous.path.blocks, previous.path.system
            if not (old.P.same_values(data.P) and old.A.same_values(data.A)):
                system.reload(data.P, data.A)
        else:
            blocks = make_blocks(data.cones, registry().cone_plugin, step.embeds)
            system = NewtonSystem(data.P, data.A, blocks, settings.backend, settings.threads)
        self.path: Path = Path(data, blocks, system, settings.smoothing, team)


def _same_structure(old: Data, new: Data) -> bool:
    return old.cones == new.cones and old.P.same_pattern(new.P) and old.A.same_pattern(new.A)
