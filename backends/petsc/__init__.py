"""PETSc under MPI, through petsc4py and mpi4py, which are imported at the first solve."""

from pfsnm.api import Backend, hookimpl

from .backend import Petsc


@hookimpl
def pfsnm_backends() -> dict[str, type[Backend]]:
    return {"petsc": Petsc}
