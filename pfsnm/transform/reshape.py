"""The transforms that change the shape of PSD cones, as one."""

from pfsnm.cones import PSDCone
from pfsnm.problem.data import Data
from pfsnm.transform.chordal import decompose
from pfsnm.transform.copies import substitute_copies
from pfsnm.transform.face import reduce_face
from pfsnm.transform.hermitian import untie_hermitian
from pfsnm.transform.pipeline import Maker

LEAST_ROWS = 78  # no stage touches a cone of fewer


def reshapers(data: Data, chordal: bool, cautious: bool) -> list[Maker]:
    """If `cautious`, only those whose reverse loses no digits."""
    if data.b.size < LEAST_ROWS or PSDCone not in map(type, data.cones):
        return []
    makers: list[Maker] = [substitute_copies, untie_hermitian]
    if not cautious:
        makers += [reduce_face, decompose] if chordal else [reduce_face]
    return makers
