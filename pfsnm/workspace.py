"""All that is set up before the first iteration, and that an update reuses where it can."""

from pfsnm.blocks import make_blocks
from pfsnm.interfaces.backend import Team
from pfsnm.iteration.path import Path
from pfsnm.newton.system import NewtonSystem
from pfsnm.problem.convexity import check_convex
from pfsnm.problem.data import Data
from pfsnm.problem.problem import Problem
from pfsnm.registry import registry
from pfsnm.settings import Settings
from pfsnm.transform.pipeline import Pipeline


class Workspace:
    def __init__(
        self, problem: Problem, settings: Settings, team: Team, previous: "Workspace | None" = None
    ) -> None:
        self.problem, self._settings, self._team = problem, settings, team
        if not problem._known_convex:
            problem._known_convex = check_convex(problem._data.P, settings.backend.is_definite)
        step = settings.step
        self.pipeline: Pipeline = Pipeline(
            problem._data,
            step.transforms and settings.presolve,
            step.transforms and settings.scale,
            previous.pipeline if previous else None,
        )
        data = self.pipeline.data
        if previous and _same_structure(old := previous.path.data, data):
            blocks, system = previous.path.blocks, previous.path.system
            if not (old.P.same_values(data.P) and old.A.same_values(data.A)):
                system.reload(data.P, data.A)
        else:
            blocks = make_blocks(data.cones, registry().algebra_for, step.embeds)
            system = NewtonSystem(data.P, data.A, blocks, settings.backend, settings.threads)
        self.path: Path = Path(data, blocks, system, settings.smoothing, team)

    def without_presolve(self) -> "Workspace":
        return Workspace(self.problem, self._settings._replace(presolve=False), self._team)


def _same_structure(old: Data, new: Data) -> bool:
    return old.cones == new.cones and old.P.same_pattern(new.P) and old.A.same_pattern(new.A)
