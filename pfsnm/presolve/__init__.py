"""Shrink a problem before it is solved, and map solutions and certificates back.

`driver` runs the rules in `rules` on a `model`, each rule writes how to undo itself on a
`tape`, `assembly` builds what is left, and `reduction` plays the tape.
"""

from pfsnm.presolve.driver import presolve
from pfsnm.presolve.reduction import Reduction

__all__ = ["Reduction", "presolve"]
