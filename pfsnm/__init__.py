"""A path-following smoothing Newton solver for convex conic programs."""

import importlib as _importlib
import typing as _typing

import pfsnm.support.built as _built  # noqa: F401
from pfsnm.adapters.linprog import linprog
from pfsnm.adapters.qp import solve_qp
from pfsnm.cones import (
    Cone,
    ExponentialCone,
    GeneralizedPowerCone,
    NonnegativeCone,
    PowerCone,
    PSDCone,
    SecondOrderCone,
    ZeroCone,
)
from pfsnm.errors import InputError, InputWarning, TooLargeError, UnsupportedError
from pfsnm.problem.problem import Problem
from pfsnm.readers.formats import read
from pfsnm.registry import register
from pfsnm.registry import registry as _registry
from pfsnm.result import Iteration, Result, Status
from pfsnm.result.reading import read_warm_start
from pfsnm.solver import Solver, solve
from pfsnm.writers.formats import write

__all__ = [
    "Cone",
    "ExponentialCone",
    "GeneralizedPowerCone",
    "InputError",
    "InputWarning",
    "Iteration",
    "NonnegativeCone",
    "PSDCone",
    "PowerCone",
    "Problem",
    "Result",
    "SecondOrderCone",
    "Solver",
    "Status",
    "TooLargeError",
    "UnsupportedError",
    "ZeroCone",
    "linprog",
    "read",
    "read_warm_start",
    "register",
    "solve",
    "solve_qp",
    "write",
]

_registry()

if _typing.TYPE_CHECKING:
    from pfsnm import cvxpy as cvxpy
else:

    def __getattr__(name: str) -> object:
        """`pfsnm.cvxpy` is imported at its first use, since CVXPY is optional and slow to load."""
        if name == "cvxpy":
            return _importlib.import_module("pfsnm.cvxpy")
        raise AttributeError(f"module 'pfsnm' has no attribute {name!r}")
