"""What the backends on optional libraries share: finding them, and limiting their threads."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

from pfsnm.api import InputError


def absent(modules: tuple[str, ...], command: str) -> str:
    """Which of these modules are not installed, and what to do about it.  None is imported."""
    names = [name for name in modules if find_spec(name) is None]
    return f"it needs {', '.join(names)}. Install with: {command}" if names else ""


def load(module: str, command: str) -> Any:
    """Import a module that may be installed without the shared library that it links to."""
    try:
        return importlib.import_module(module)
    except (ImportError, RuntimeError) as error:
        raise InputError(f"cannot load {module}: {error}. Install with: {command}") from error


class Threads:
    """The thread pools of the libraries loaded so far, which otherwise fight over the cores."""

    def __init__(self, command: str) -> None:
        pools = load("threadpoolctl", command).ThreadpoolController().lib_controllers
        self._blas = [pool for pool in pools if pool.user_api == "blas"]
        self._openmp = [
            pool.dynlib for pool in pools if hasattr(pool.dynlib, "omp_set_max_active_levels")
        ]

    @contextmanager
    def limit(self, count: int) -> Iterator[None]:
        """Give the BLAS `count` threads, and run the OpenMP loops around it in serial.

        CHOLMOD fixes the thread count of those loops when it is compiled, so a limit would not do.
        """
        changed = [(pool, now) for pool in self._blas if (now := pool.num_threads) != count]
        serial = self._openmp if count == 1 or not self._blas_uses_openmp() else []
        levels = [library.omp_get_max_active_levels() for library in serial]
        try:
            for pool, _ in changed:
                pool.set_num_threads(count)
            for library in serial:
                library.omp_set_max_active_levels(0)
            yield
        finally:
            for library, level in zip(serial, levels, strict=True):
                library.omp_set_max_active_levels(level)
            for pool, before in changed:
                pool.set_num_threads(before)

    def _blas_uses_openmp(self) -> bool:
        layers = {getattr(pool, "threading_layer", "") for pool in self._blas}
        return bool(layers & {"openmp", "gnu", "intel"})
