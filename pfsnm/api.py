"""All that a plugin imports from the core.

Compiled plugins may also cimport `pfsnm.kernel`, `pfsnm.sparse` and `pfsnm.vectors`.
"""

from pfsnm.cones import Cone, NonnegativeCone, PSDCone, SecondOrderCone, ZeroCone
from pfsnm.errors import InputError, NumericalError, UnsupportedError
from pfsnm.interfaces.backend import Backend
from pfsnm.interfaces.cone import ConeAlgebra, Constraints, Pattern, Scaling, Spectrum
from pfsnm.interfaces.linear_solver import LinearSolver
from pfsnm.interfaces.smoothing import Anchor, DistanceKernel, Smoothing
from pfsnm.interfaces.step import Stepper, StepStrategy
from pfsnm.interfaces.team import Team
from pfsnm.iteration.embedding import Embedding
from pfsnm.iteration.line import Line
from pfsnm.iteration.linearisation import Linearisation
from pfsnm.iteration.path import Path
from pfsnm.newton.equations import Residual
from pfsnm.newton.form import Form, Rows
from pfsnm.newton.point import Point
from pfsnm.newton.system import NewtonSystem
from pfsnm.registry.hookspecs import hookimpl
from pfsnm.sparse import Csc
from pfsnm.support.arrays import Indices, Vector
from pfsnm.support.limits import require_memory
from pfsnm.support.threads import blas_threads
from pfsnm.vectors import combine, dot, norm_inf

__all__ = [
    "Anchor", "Backend", "Cone", "ConeAlgebra", "Constraints", "Csc", "DistanceKernel", "Embedding",
    "Form", "Indices", "InputError", "Line", "LinearSolver", "Linearisation", "NewtonSystem",
    "NonnegativeCone", "NumericalError", "PSDCone", "Path", "Pattern", "Point", "Residual", "Rows",
    "Scaling", "SecondOrderCone", "Smoothing", "Spectrum", "StepStrategy", "Stepper", "Team",
    "UnsupportedError", "Vector", "ZeroCone", "blas_threads", "combine", "dot", "hookimpl",
    "norm_inf", "require_memory",
]  # fmt: skip
