"""Checks for the author of a plugin.  Each raises an AssertionError that says what is wrong.

They are seeded, and need no test framework.
"""

from pfsnm.testing.backend import check_backend
from pfsnm.testing.cone import check_cone
from pfsnm.testing.smoothing import check_smoothing
from pfsnm.testing.step import check_step

__all__ = ["check_backend", "check_cone", "check_smoothing", "check_step"]
