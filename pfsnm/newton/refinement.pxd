from pfsnm.newton.equations cimport Equations
from pfsnm.newton.point cimport Point


cpdef refine(Point step, Point rhs, Equations equations, solver, double accuracy)
