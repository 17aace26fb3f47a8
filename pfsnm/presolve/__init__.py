"""Shrink a problem before it is solved, and map solutions and certificates back.

`_driver` runs the rules in `_rules` on a `_model`, each rule writes how to undo itself on a
`_tape`, `_assembly` builds what is left, and `_reduction` plays the tape.
"""

from pfsnm.presolve._driver import presolve
from pfsnm.presolve._reduction import Reduction

__all__ = ["Reduction", "presolve"]
