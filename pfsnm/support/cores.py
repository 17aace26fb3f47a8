"""How many cores this process may use, which is the default number of threads."""

import functools
import os
from math import inf
from pathlib import Path

CGROUPS, OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
LOCAL_RANKS = (  # the MPI ranks on this machine, by Open MPI, MPICH and its kin, and Slurm's srun
    "OMPI_COMM_WORLD_LOCAL_SIZE",
    "MPI_LOCALNRANKS",
    "SLURM_STEP_TASKS_PER_NODE",
)


def usable_cores() -> int:
    """The least of the affinity, `OMP_NUM_THREADS`, and a rank's share of machine and quota."""
    own = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else inf
    return int(max(1, min(own, _count("OMP_NUM_THREADS") or inf, _share_of_the_machine())))


def _local_ranks() -> int:
    """0 if no launcher has said."""
    return next(filter(None, map(_count, LOCAL_RANKS)), 0)


@functools.cache
def _share_of_the_machine() -> float:
    return min(os.cpu_count() or 1, quota(CGROUPS, OWN_CGROUPS)) / (_local_ranks() or 1)


def _count(variable: str) -> int:
    """The number that a variable begins with, as in "4,2" or "4(x8)".  0 if it has none."""
    text = os.environ.get(variable)
    first = text.partition(",")[0].partition("(")[0].strip() if text else ""
    return int(first) if first.isdecimal() else 0


def quota(root: Path, membership: Path) -> float:
    """The processor time, in cores, that the process's control group and those above it allow."""
    least = inf
    for line in _text(membership).splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        path = Path(group.lstrip("/"))
        for folder in (root / controllers / each for each in (path, *path.parents)):
            names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
            words = " ".join(_text(folder / name) for name in names).split()
            if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):
                least = min(least, int(words[0]) / int(words[1]))
    return least


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
