"""Save the iterate of a solve, and go on from it in another process, on any number of ranks.

`keeper` decides when.  `iterate` takes the point to the user's rows and units, which do not depend
on the ranks, and `store` brings it to the first rank, which writes the `file`.  A `fingerprint`
ties that to its problem.
"""
