"""A path-following smoothing Newton solver for LP, QP, SOCP and SDP."""

from pfsnm.cones import Cone, NonnegativeCone, PSDCone, SecondOrderCone, ZeroCone
from pfsnm.errors import InputError, InputWarning, TooLargeError, UnsupportedError
from pfsnm.problem.problem import Problem
from pfsnm.readers.formats import read
from pfsnm.registry import register
from pfsnm.registry import registry as _registry
from pfsnm.result import Iteration, Result, Status
from pfsnm.solver import Solver, solve

__all__ = [
    "Cone",
    "InputError",
    "InputWarning",
    "Iteration",
    "NonnegativeCone",
    "PSDCone",
    "Problem",
    "Result",
    "SecondOrderCone",
    "Solver",
    "Status",
    "TooLargeError",
    "UnsupportedError",
    "ZeroCone",
    "read",
    "register",
    "solve",
]

_registry()
