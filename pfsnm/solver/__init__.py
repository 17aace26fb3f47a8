"""`Solver`, what it sets up, and the runs that make up one solve."""

from pfsnm.solver.solver import Solver, solve

__all__ = ["Solver", "solve"]
