"""Public problem files from a folder."""

import re
import warnings
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp

from .generators import Instance, square_root_lasso
from .solvers import to_problem

_PROBLEM = re.compile(r"(?i)\.(mps|qps|lp|sif|cbf|dat-s|mat|mtx)(\.(gz|bz2|xz))?$")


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


def as_instance(problem):
    """The problem with rows grouped by cone, and no constant.  None for a nonsymmetric cone."""
    import pfsnm

    kinds = [pfsnm.ZeroCone, pfsnm.NonnegativeCone, pfsnm.SecondOrderCone, pfsnm.PSDCone]
    cones = problem.cones
    if any(type(cone) not in kinds for cone in cones):
        return None
    kind_of_row = np.repeat([kinds.index(type(c)) for c in cones], [c.size for c in cones])
    rows = np.argsort(kind_of_row, kind="stable")
    zero, nonnegative, *others = (tuple(c.n for c in cones if type(c) is kind) for kind in kinds)
    A, P = sp.csc_matrix(problem.A.tocsr()[rows]), problem.P
    P = None if P is None else sp.csc_matrix(P)
    return Instance(problem.q, A, problem.b[rows], sum(zero), sum(nonnegative), *others, P)
