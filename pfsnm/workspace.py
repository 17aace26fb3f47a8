"""All that is set up before the first iteration, and that an update reuses where it can."""

from pfsnm.blocks import make_blocks
from pfsnm.interfaces.backend import Team
from pfsnm.iteration.path import Path
from pfsnm.newton.system import NewtonSystem
from pfsnm.problem.convexity import check_convex
from pfsnm.problem.problem import Problem
from pfsnm.registry import registry
from pfsnm.settings import Settings
from pfsnm.transform.pipeline import Pipeline


class Workspace:
    def __init__(
        self, problem: Problem, settings: Settings, team: Team, previous: "Workspace | None" = None
    ) -> None:
        if not problem._known_convex:
            problem._known_convex = check_convex(problem._data.P, settings.backend.is_definite)
        step = settings.step
        reduce = (
            step.transforms and settings.presolve and (not previous or previous.pipeline.reduces)
        )
        self.pipeline: Pipeline = Pipeline(
            problem._data, reduce, step.transforms and settings.scale
        )
        P, _, A, _, cones = data = self.pipeline.data
        old = previous.path if previous else None
        if (
            old
            and old.data.cones == cones
            and old.data.P.same_pattern(P)
            and old.data.A.same_pattern(A)
        ):
            blocks, system = old.blocks, old.system
            if not (old.data.P.same_values(P) and old.data.A.same_values(A)):
                system.reload(P, A)
        else:
            blocks = make_blocks(cones, registry().algebra_for, step.embeds)
            system = NewtonSystem(P, A, blocks, settings.backend, settings.threads)
        self.path: Path = Path(data, blocks, system, settings.smoothing, team)
