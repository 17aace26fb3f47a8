"""The default backend: a sparse supernodal LDL' that needs no system library."""

from pfsnm.api import Backend, hookimpl

from .backend import LDL


@hookimpl
def pfsnm_backends() -> dict[str, type[Backend]]:
    return {"ldl": LDL}
