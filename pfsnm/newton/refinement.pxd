cimport cython

from pfsnm.interfaces.team cimport Team
from pfsnm.newton.equations cimport Equations
from pfsnm.newton.point cimport Point


@cython.locals(
    error=Point, correction=Point, image=Point, size=double, square=double, overlap=double,
    length=double, stalls=int,
)
cpdef refine(Point step, Point rhs, Equations equations, solver, double accuracy, Team team)

cdef double _size(Point error, Team team) except? -1
