"""Problems that no MPI rank holds whole.  `pfsnm.solve` and `pfsnm.Solver` take them."""

from pfsnm.distributed.problem import Problem

__all__ = ["Problem"]
