"""Problems that no MPI rank holds whole.  `pfsnm.solve` and `pfsnm.Solver` take them.

Once this is imported, an exception that nothing catches on one rank ends all the ranks.
"""

from pfsnm.distributed.problem import Problem
from pfsnm.distributed.ranks import end_the_job_on_uncaught_errors
from pfsnm.distributed.scenarios import read

__all__ = ["Problem", "read"]

end_the_job_on_uncaught_errors()
