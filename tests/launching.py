"""Start a real mpiexec."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from runpy import run_path

import pytest
from pfsnm.backends.petsc.backend import Petsc

MISSING = Petsc.missing() or ("" if shutil.which("mpiexec") else "mpiexec is not on the path")
needs_mpi = pytest.mark.skipif(bool(MISSING), reason=MISSING)
each_count = pytest.mark.parametrize("ranks", [1, 2, 3])

HERE = Path(__file__).parent / "backends" / "petsc"
ONE_MACHINE = run_path(str(HERE.parents[2] / "asv_benchmarks" / "one_machine.py"))["ONE_MACHINE"]


def launch(ranks, *arguments, folders=(), **variables):
    """With `folders`, each rank runs in its own."""
    path = os.pathsep.join(filter(None, [str(HERE.parents[1]), os.environ.get("PYTHONPATH")]))
    program = [sys.executable, *map(str, arguments)]
    each = [word for folder in folders for word in (":", "-n", "1", "-wdir", folder, *program)]
    command = ["mpiexec", *(each[1:] or ["-n", str(ranks), *program])]
    with subprocess.Popen(
        command,
        env=os.environ | ONE_MACHINE | {"PYTHONPATH": path} | variables,
        cwd=HERE,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            output = process.communicate(timeout=240)
        finally:
            process.terminate()  # unlike a kill, this lets mpiexec end its ranks
    return subprocess.CompletedProcess(command, process.returncode, *output)
