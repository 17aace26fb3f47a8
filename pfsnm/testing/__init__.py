"""Checks for the author of a part.  Each raises an AssertionError that says what is wrong.

They are seeded, and need no test framework.
"""

from pfsnm.testing._backend import check_backend
from pfsnm.testing._cone import check_cone
from pfsnm.testing._smoothing import check_smoothing
from pfsnm.testing._step import check_step

__all__ = ["check_backend", "check_cone", "check_smoothing", "check_step"]
