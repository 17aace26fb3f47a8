from pfsnm.newton.links import Links
from pfsnm.sparse import Csc
from pfsnm.support.arrays import Indices

class Spans:
    def __init__(
        self, T: Csc, links: Links | None, weighted: Indices, start: int, stop: int, full: bool
    ) -> None: ...
