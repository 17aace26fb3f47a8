"""Public problem files from a folder."""

import re
import warnings
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp

from .generators import square_root_lasso
from .solvers import to_problem

_PROBLEM = re.compile(r"(?i)\.(mps|qps|sif|cbf|dat-s|mat|mtx)(\.(gz|bz2|xz))?$")


def problem_files(folder):
    """The problem files in a folder and below it."""
    if not Path(folder).is_dir():
        raise NotADirectoryError(f"{folder} is not a folder")
    return sorted(path for path in Path(folder).rglob("*") if _PROBLEM.search(path.name))


def load(path):
    """A file as a pfsnm.Problem.  A Matrix Market file is the design of a square-root Lasso."""
    import pfsnm

    if ".mtx" in path.suffixes:
        D = sp.csr_array(scipy.io.mmread(path), dtype=float)
        return to_problem(square_root_lasso(D, np.ones(D.shape[0])))
    with warnings.catch_warnings(action="ignore", category=pfsnm.InputWarning):
        return pfsnm.read(path)
