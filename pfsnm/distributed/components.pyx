"""The connected parts of a graph.  To import SciPy's routine takes longer than many a whole cut."""

cimport numpy as cnp

from pfsnm.kernel cimport ints, new_ints
from pfsnm.sparse cimport Csc

import numpy as np

cnp.import_array()

cdef enum:
    CUT = -1
    UNSEEN = -2


def components(Csc adjacency not None, is_cut):
    """The number of each vertex's part, once those that are cut have gone.  They get -1."""
    cdef int origin, k, head = 0, tail = 0, count = 0, n = adjacency.columns
    parts, visited = np.where(is_cut, CUT, UNSEEN).astype(np.int32), new_ints(n)
    cdef int* part = ints(parts, n)
    cdef int* queue = ints(visited, n)
    with nogil:
        for origin in range(n):
            if part[origin] != UNSEEN:
                continue
            part[origin], queue[tail], tail = count, origin, tail + 1
            while head < tail:
                for k in range(adjacency.start[queue[head]], adjacency.start[queue[head] + 1]):
                    if part[adjacency.row[k]] == UNSEEN:
                        part[adjacency.row[k]], queue[tail] = count, adjacency.row[k]
                        tail += 1
                head += 1
            count += 1
    return parts
