"""CHOLMOD, through scikit-sparse, which is imported at the first solve."""

from pfsnm.api import Backend, hookimpl

from .backend import Cholmod


@hookimpl
def pfsnm_backends() -> dict[str, type[Backend]]:
    return {"cholmod": Cholmod}
