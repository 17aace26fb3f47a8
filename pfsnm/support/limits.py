"""Stated limits on a problem's size, and the refusal of work that cannot fit in memory."""

import contextlib
import os
from pathlib import Path

from pfsnm.errors import TooLargeError

MAX_DIMENSION = 500_000_000  # rows or columns; their sum must leave room in a 32-bit index
MAX_NONZEROS = 2**31 - 1  # in any one sparse matrix
INFINITE = 1e20 * (1 - 1e-9)  # files write "no bound" as 1e20, sometimes slightly rounded
_ALWAYS_FITS = 2**26  # asking the system costs more than a small solve


def require_memory(size: float, purpose: str) -> None:
    """Refuse, before allocating, `size` bytes that this process cannot have."""
    if size > _ALWAYS_FITS and size > (limit := _memory_limit()):
        raise TooLargeError(
            f"{purpose} needs about {size / 2**30:,.1f} GB of memory, "
            f"and this process may use {limit / 2**30:,.1f} GB"
        )


def _memory_limit() -> float:
    """The least of the machine's memory, the container's and the address-space limit."""
    limits = [float("inf")]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(ValueError, OSError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    with contextlib.suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)
