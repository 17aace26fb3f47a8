"""One rule to a file: its reduction, and the way back for primal and dual variables.

A rule returns whether it applied.  Rows read a'x = b or a'x ≤ b, and the dual equation is
Px + q + A'y = 0 with y ≥ 0 on inequalities.  No undo asks which constraints are active, so each is
a continuous map that leaves the residuals of an inexact point as they were.
"""
