"""The cone of positive semidefinite matrices."""

from pfsnm.api import Cone, ConeAlgebra, PSDCone, hookimpl

from .algebra import Semidefinite


@hookimpl
def pfsnm_cones() -> dict[type[Cone], type[ConeAlgebra]]:
    return {PSDCone: Semidefinite}
