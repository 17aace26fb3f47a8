"""The team of a problem that no rank holds whole."""

import copy
from collections.abc import Sequence
from contextlib import AbstractContextManager

import numpy as np
from numpy.typing import NDArray

from pfsnm.api import Indices, Layout, Team, Vector

from .exchange import Exchange
from .team import Ranks


class Pieces(Team):
    """Only the shared variables are ever sent, so they get a numbering of their own."""

    in_pieces = True

    def __init__(self, ranks: Ranks, layout: Layout) -> None:
        self.ranks, self.rank, self.communicator = ranks, ranks.rank, ranks.communicator
        self.ghosts, owned = layout.ghosts.size, layout.owned
        variables = Exchange(ranks.private(), owned, layout.ghosts)
        own = np.unique(variables.copied)
        numbers = np.zeros(owned)
        numbers[own] = (self.communicator.exscan(own.size) or 0) + np.arange(own.size)
        self.exchange = Exchange(ranks.private(), own.size, variables.spread(numbers)[owned:])
        self.shared = np.append(own, owned + np.arange(self.ghosts)).astype(np.int32)

    @property
    def interrupted(self) -> bool:  # type: ignore[override]
        return self.ranks.interrupted

    def agree(self, value: float) -> float:
        return self.ranks.agree(value)

    def guard(self) -> AbstractContextManager[object]:
        return self.ranks.guard()

    def renumbered(self, shared: Indices) -> "Pieces":
        team = copy.copy(self)
        team.shared = shared
        return team

    def numbering(self, count: int) -> tuple[NDArray[np.int64], int]:
        """Common numbers for so many unknowns of this piece, and how many all pieces have.

        They begin with the piece's own shared variables, and end with its ghosts.
        """
        owned, shared = count - self.ghosts, self.exchange
        own = (self.communicator.exscan(owned) or 0) + np.arange(owned)
        ghosts = shared.spread(own[: shared.owned].astype(float))[shared.owned :]
        return np.append(own, ghosts.astype(np.int64)), self.communicator.allreduce(owned)

    def reduce(self, sums: Sequence[float], maxima: Sequence[float] = ()) -> Sequence[float]:
        return self.ranks.combine(sums, maxima)

    def total(self, value: float) -> float:
        return self.ranks.combine((value,), ())[0]

    def collect(self, v: Vector, *, largest: bool = False) -> None:
        own = self.exchange.collect(v[self.shared], largest=largest)
        v[self.shared] = np.append(own, np.zeros(self.ghosts))

    def spread(self, x: Vector) -> None:
        x[self.shared] = self.exchange.spread(x[self.shared[: self.exchange.owned]])
