"""What a solve returns, and its log, plot and solution files."""

from pfsnm.result.record import Iteration, NamedSolution, Status
from pfsnm.result.result import Result

__all__ = ["Iteration", "NamedSolution", "Result", "Status"]  # stored pickles look for them here
