"""Set the number of threads in SciPy's BLAS for the length of a `with` block."""

import ctypes
import functools
import os
import threading
from collections.abc import Callable

import scipy.linalg.cython_blas

_CONTROLS = (  # the names of a library's getter and setter
    ("scipy_openblas_get_num_threads", "scipy_openblas_set_num_threads"),
    ("openblas_get_num_threads", "openblas_set_num_threads"),
    ("MKL_Get_Max_Threads", "MKL_Set_Num_Threads"),
    ("flexiblas_get_num_threads", "flexiblas_set_num_threads"),
)


@functools.cache
def _controls() -> tuple[Callable[[], int], Callable[[int], object]]:
    """A symbol is looked up in the extension and then in the libraries that it links to."""
    try:
        library = ctypes.PyDLL(scipy.linalg.cython_blas.__file__)
    except OSError:
        library = None
    for getter, setter in _CONTROLS:
        if hasattr(library, getter) and hasattr(library, setter):
            return getattr(library, getter), getattr(library, setter)
    return lambda: 1, lambda count: None


class _Requests:
    """The BLAS has one count for the whole process, so open blocks must share it."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.by_thread: dict[int, list[int]] = {}
        self.original = self.present = 1

    def push(self, count: int) -> None:
        with self.lock:
            if not self.by_thread:
                self.original = self.present = _controls()[0]()
            self.by_thread.setdefault(threading.get_ident(), []).append(count)
            self._apply()

    def pop(self) -> None:
        with self.lock:
            counts = self.by_thread[threading.get_ident()]
            counts.pop()
            if not counts:
                del self.by_thread[threading.get_ident()]
            self._apply()

    def forget_other_threads(self) -> None:
        """They do not exist in a forked child, and one of them may have held the lock."""
        self.lock = threading.RLock()
        if self.by_thread:
            own = threading.get_ident()
            self.by_thread = {own: self.by_thread[own]} if own in self.by_thread else {}
            self._apply()

    def _apply(self) -> None:
        innermost = [counts[-1] for counts in self.by_thread.values()]
        count = min(innermost) if innermost else self.original
        if count != self.present:
            _controls()[1](count)
            self.present = count


_requests = _Requests()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_requests.forget_other_threads)


class blas_threads:
    """Run a block with `count` BLAS threads.  An unknown BLAS is left as it is.

    Blocks may nest.  While several threads are inside one, the least count holds, and the last
    to leave restores the original.
    """

    def __init__(self, count: int) -> None:
        if count < 1:
            raise ValueError(f"threads must be at least 1, not {count}")
        self._count = count

    def __enter__(self) -> None:
        _requests.push(self._count)

    def __exit__(self, *exception: object) -> None:
        _requests.pop()
