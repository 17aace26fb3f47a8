from .layout cimport Pattern
from .numeric cimport Numbers


cdef tuple border_entries(const Pattern* p, const Numbers* f, place)
