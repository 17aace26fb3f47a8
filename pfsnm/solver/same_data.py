"""Every member of a team must be given the same data, or each would solve a mixture."""

import zlib
from collections.abc import Iterable

import numpy as np

from pfsnm.errors import InputError
from pfsnm.interfaces.team import Team
from pfsnm.sparse import Csc


def require_same(team: Team, what: str, items: Iterable[object] | None) -> None:
    """Raise on all the members unless their arrays, matrices and plain values are the same."""
    if type(team) is Team:
        return
    checksum = 0
    for item in items or ():
        pieces = [item]
        if isinstance(item, Csc):
            pieces = [item.indptr, item.indices[: item.nnz], item.data[: item.nnz]]
        for piece in pieces:
            content = piece.data if isinstance(piece, np.ndarray) else repr(piece).encode()
            checksum = zlib.crc32(content, checksum)
    if team.agree(checksum) != -team.agree(-checksum):
        raise InputError(
            f"the ranks were given different {what}; every rank must pass the same data, bit for "
            "bit, so seed random numbers alike or broadcast the arrays"
        )
