"""A failure on one rank must not leave the others waiting."""

import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from types import TracebackType
from typing import Any, TypeVar

from pfsnm.errors import InputError, TooLargeError

T = TypeVar("T")


def checked_communicator(communicator: Any) -> Any:
    try:
        MPI = import_module("mpi4py.MPI")
    except ImportError as error:
        raise InputError(f"a distributed problem needs the backend 'petsc' ({error})") from error
    if communicator is None:
        return MPI.COMM_WORLD
    if not (isinstance(communicator, MPI.Intracomm) and communicator):
        raise InputError(f"communicator must be an mpi4py intracommunicator, not {communicator!r}")
    return communicator


def unlimited(communicator: Any) -> Any:
    """The communicator, for pickles of more than 2 GB too."""
    return import_module("mpi4py.util.pkl5").Intracomm(communicator)


def together(communicator: Any, work: Callable[[], T]) -> T:
    """Do work of this rank's own.  If it fails on any rank, all raise the first such error."""
    failure: Exception | None = None
    try:
        result = work()
    except Exception as error:
        failure = error
    culprit = communicator.allreduce(communicator.rank if failure else communicator.size, min)
    if culprit == communicator.size:
        return result
    kinds = TooLargeError, InputError, TypeError, MemoryError
    kind = next((kind for kind in kinds if isinstance(failure, kind)), RuntimeError)
    kind, text = communicator.bcast((kind, str(failure)), culprit)
    raise kind(f"on rank {culprit}: {text}") from failure


def end_the_job_on_uncaught_errors() -> None:
    """Python would wait in MPI_Finalize for the other ranks, while they wait for this one."""
    report = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        try:
            report(kind, error, trace)
        finally:
            MPI = sys.modules.get("mpi4py.MPI")
            if MPI and MPI.Is_initialized() and not MPI.Is_finalized() and MPI.COMM_WORLD.size > 1:
                with suppress(OSError, ValueError):
                    sys.stderr.flush()
                    sys.stdout.flush()
                MPI.COMM_WORLD.Abort(1)

    sys.excepthook = hook
