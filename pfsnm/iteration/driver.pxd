from pfsnm.iteration.monitor cimport Monitor
from pfsnm.iteration.path cimport Path


cpdef follow(Path path, strategy, warm, Monitor monitor)
