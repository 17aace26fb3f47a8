"""Entries that several ranks hold, and PETSc's scatter between them and their owners."""

from typing import Any

import numpy as np

from pfsnm.api import Vector

from .library import petsc


class Exchange:
    """A rank holds `owned` entries, and then copies of others' that have these global `numbers`.

    The whole vector is the ranks' own entries, end to end.
    """

    def __init__(self, communicator: Any, owned: int, numbers: Any) -> None:
        self._petsc = PETSc = petsc(communicator)
        self.owned, self.size = owned, communicator.allreduce(owned)
        self.whole = PETSc.Vec().createMPI((owned, self.size), comm=communicator)
        self._copies = PETSc.Vec().createSeq(len(numbers), comm=PETSc.COMM_SELF)
        places = PETSc.IS().createGeneral(np.asarray(numbers, PETSc.IntType), comm=PETSc.COMM_SELF)
        self._scatter = PETSc.Scatter().create(self.whole, places, self._copies, None)
        self.count = 0  # of exchanges

    def collect(self, held: Vector, *, largest: bool = False) -> Vector:
        """The own entries, each with its copies added or compared.  They stay in `whole`."""
        modes = self._petsc.InsertMode
        self.whole.array[:], self._copies.array[:] = held[: self.owned], held[self.owned :]
        mode = modes.MAX_VALUES if largest else modes.ADD_VALUES
        self._scatter.scatter(self._copies, self.whole, mode, self._petsc.ScatterMode.REVERSE)
        self.count += 1
        result: Vector = self.whole.array.copy()
        return result

    def spread(self, own: Vector) -> Vector:
        """The own entries, followed by the copies."""
        self.whole.array[:] = own
        self._scatter.scatter(self.whole, self._copies)
        self.count += 1
        return np.concatenate([own, self._copies.array])
