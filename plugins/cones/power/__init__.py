"""The power cone."""

from pfsnm.api import Cone, ConeAlgebra, hookimpl


@hookimpl
def pfsnm_cones() -> dict[type[Cone], type[ConeAlgebra]]:
    return {}
