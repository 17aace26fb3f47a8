"""Distributed solves by the number of ranks.  0 stands for serial `ldl`."""

import json
import os
import subprocess
import sys
from pathlib import Path

from .common import SMALL, missing, sizes, unit
from .one_machine import ONE_MACHINE

FULL = {"two_stage": 20_000, "staircase": 1_000_000, "control": 1_000_000, "theta": 6000}


def figures(family, size, ranks):
    command = ["mpiexec", "-n", str(ranks or 1), sys.executable, "-m", "asv_benchmarks.pieces"]
    output = subprocess.check_output(
        [*command, family, str(size), *["ldl"] * (not ranks)],
        cwd=Path(__file__).parents[1],
        env=ONE_MACHINE | os.environ,
        stdin=subprocess.DEVNULL,
    )
    return json.loads(output)


class Ranks:
    param_names, params = ("family", "ranks"), (sizes(*FULL), sizes(2, 0, 1, 4))
    timeout = 1800

    def setup_cache(self):
        if missing("petsc"):
            raise NotImplementedError("petsc is not installed")
        families, counts = self.params
        size = {family: 20 if SMALL else FULL[family] for family in families}
        return {(f, ranks): figures(f, size[f], ranks) for f in families for ranks in counts}

    @unit("seconds")
    def track_time(self, found, family, ranks):
        return found[family, ranks]["seconds"]

    @unit("MB")
    def track_memory_of_the_largest_rank(self, found, family, ranks):
        return found[family, ranks]["megabytes"]

    @unit("iterations")
    def track_iterations(self, found, family, ranks):
        return found[family, ranks]["iterations"]
