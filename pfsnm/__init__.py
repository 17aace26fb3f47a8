"""A path-following smoothing Newton solver for LP, QP, SOCP and SDP."""

from pfsnm.cones import Cone, NonnegativeCone, PSDCone, SecondOrderCone, ZeroCone
from pfsnm.errors import InputError, InputWarning, TooLargeError, UnsupportedError
from pfsnm.problem.problem import Problem
from pfsnm.readers.formats import read

__all__ = [
    "Cone",
    "InputError",
    "InputWarning",
    "NonnegativeCone",
    "PSDCone",
    "Problem",
    "SecondOrderCone",
    "TooLargeError",
    "UnsupportedError",
    "ZeroCone",
    "read",
]
