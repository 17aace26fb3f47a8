"""All that a plugin imports from the core.

Compiled plugins may also cimport `pfsnm.kernel`, `pfsnm.sparse` and `pfsnm.vectors`.
"""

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
from pfsnm.errors import InputError, NumericalError, UnsupportedError
from pfsnm.interfaces.algebra import Anchor, ConeAlgebra, Spectrum
from pfsnm.interfaces.backend import Backend
from pfsnm.interfaces.barrier import Barrier, Proximal
from pfsnm.interfaces.cone import (
    Automorphism,
    ConeModel,
    ConeSet,
    Constraints,
    DiagonalScaling,
    InteriorPair,
    Pattern,
    Scaling,
)
from pfsnm.interfaces.face import Capped, Face, Role
from pfsnm.interfaces.linear_solver import LinearSolver
from pfsnm.interfaces.smoothing import DistanceKernel, Smoothing
from pfsnm.interfaces.step import Stepper, StepStrategy
from pfsnm.interfaces.team import Team
from pfsnm.interfaces.transform import Transform
from pfsnm.iteration.embedding import Embedding
from pfsnm.iteration.guard import ResidualGuard
from pfsnm.iteration.line import Line
from pfsnm.iteration.linearisation import Linearisation
from pfsnm.iteration.path import Path
from pfsnm.iteration.rules import longest_step, next_rho, reset_kappa
from pfsnm.iteration.start import Start, cold_start, warm_start
from pfsnm.newton.equations import Residual
from pfsnm.newton.form import Form, Rows
from pfsnm.newton.point import Point
from pfsnm.newton.system import NewtonSystem
from pfsnm.problem.data import Data, Triple
from pfsnm.problem.layout import Layout
from pfsnm.registry.hookspecs import hookimpl
from pfsnm.sparse import Csc
from pfsnm.support.arrays import Indices, Vector
from pfsnm.support.limits import require_memory
from pfsnm.support.pool import together
from pfsnm.support.threads import blas_threads
from pfsnm.vectors import combine, dot, norm_inf

__all__ = [
    "Anchor", "Automorphism", "Backend", "Barrier", "Capped", "Cone", "ConeAlgebra", "ConeModel",
    "ConeSet", "Constraints", "Csc", "Data", "DiagonalScaling", "DistanceKernel", "Embedding",
    "ExponentialCone", "Face", "Form", "GeneralizedPowerCone", "Indices", "InputError",
    "InteriorPair", "Layout", "Line", "LinearSolver", "Linearisation", "NewtonSystem",
    "NonnegativeCone", "NumericalError", "PSDCone", "Path", "Pattern", "Point", "PowerCone",
    "Proximal", "Residual", "ResidualGuard", "Role", "Rows", "Scaling", "SecondOrderCone",
    "Smoothing", "Spectrum", "Start", "StepStrategy", "Stepper", "Team", "Transform", "Triple",
    "UnsupportedError", "Vector", "ZeroCone", "blas_threads", "cold_start", "combine", "dot",
    "hookimpl", "longest_step", "next_rho", "norm_inf", "require_memory", "reset_kappa",
    "together", "warm_start",
]  # fmt: skip
