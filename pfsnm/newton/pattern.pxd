from pfsnm.newton.cliques cimport Cliques
from pfsnm.newton.spans cimport Spans
from pfsnm.sparse cimport Csc


cdef Csc find_pattern(Csc C, Spans spans, Cliques cliques)
