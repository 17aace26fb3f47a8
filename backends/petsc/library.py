"""Start MPI and PETSc, at first use."""

import sys
from functools import cache
from typing import Any

from pfsnm.api import InputError

from ..libraries import Threads, load

INSTALL = (
    "apt-get install petsc-dev openmpi-bin, then in pfsnm's source folder either "
    "scripts/install-extras.sh PYTHON, or pip install '.[petsc]' with PETSC_DIR set and petsc4py "
    "at PETSc's version"
)


@cache
def mpi() -> Any:
    return load("mpi4py.MPI", INSTALL)


def petsc(communicator: Any) -> Any:
    """The PETSc module.  Starting it is collective, so only this communicator's ranks take part."""
    if "petsc4py.PETSc" not in sys.modules:
        whole = communicator.size == mpi().COMM_WORLD.size
        # PETSc holds its communicator until the program ends, and the caller may free this one.
        own = None if whole else communicator.Dup()
        try:
            load("petsc4py", INSTALL).init([], comm=own)
        except ImportError as error:
            raise InputError(f"cannot load PETSc: {error}. Install with: {INSTALL}") from error
    return load("petsc4py.PETSc", INSTALL)


@cache
def threads() -> Threads:
    return Threads(INSTALL)
