"""Preconditioned conjugate gradients, for problems whose factor does not fit in memory."""

from pfsnm.api import Backend, hookimpl

from .backend import PCG


@hookimpl
def pfsnm_backends() -> dict[str, type[Backend]]:
    return {"pcg": PCG}
