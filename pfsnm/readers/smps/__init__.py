"""SMPS: a stochastic linear program in three files.

`core` is one scenario, as an MPS file.  `stages` divides its rows and columns into periods, and
the stochastic file gives `laws` to some of its `elements`.  Together they are a `program`.  `tree`
lists or samples its scenarios, and `extensive` builds the linear program of all their nodes, or of
one rank's share.
"""
