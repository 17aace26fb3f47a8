"""Shrink a problem before it is solved, and map solutions and certificates back.

`driver` runs the rules on a `model`, each rule writes how to undo itself on a `tape`, `assembly`
builds what is left, and `reduction` plays the tape.

Each file in `rules` has one reduction, with the way back for primal and dual variables.  A rule
returns whether it applied.  Rows read a'x = b or a'x ≤ b, and the dual equation is Px + q + A'y = 0
with y ≥ 0 on inequalities.  No undo asks which constraints are active, so each is a continuous map
that leaves the residuals of an inexact point as they were.
"""

from pfsnm.presolve.driver import Reduction, presolve

__all__ = ["Reduction", "presolve"]
