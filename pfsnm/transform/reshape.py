"""The transforms that change the shape of PSD cones, as one."""

from collections.abc import Callable
from typing import Protocol

from pfsnm.cones import PSDCone
from pfsnm.problem.data import Data, Triple
from pfsnm.support.arrays import Vector
from pfsnm.transform.chordal import decompose
from pfsnm.transform.copies import substitute_copies
from pfsnm.transform.face import reduce_face
from pfsnm.transform.hermitian import untie_hermitian

LEAST_ROWS = 78  # no stage touches a cone of fewer


class Stage(Protocol):
    """A transform with its reverse.  What it was given has `offset` more objective than `data`."""

    data: Data
    offset: float

    def restrict(self, x: Vector, s: Vector, y: Vector) -> Triple: ...
    def restore(self, x: Vector, s: Vector, y: Vector, ray: bool) -> Triple: ...


def reshape(data: Data, chordal: bool, cautious: bool) -> list[Stage]:
    """The stages that apply to these data, each to the result of the last.

    If `cautious`, only those whose reverse loses no digits.
    """
    if data.b.size < LEAST_ROWS or PSDCone not in map(type, data.cones):
        return []
    makers: list[Callable[[Data], Stage | None]] = [substitute_copies, untie_hermitian]
    if not cautious:
        makers += [reduce_face, decompose] if chordal else [reduce_face]
    stages = []
    for make in makers:
        if stage := make(data):
            stages.append(stage)
            data = stage.data
    return stages
