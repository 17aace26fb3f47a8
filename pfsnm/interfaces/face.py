"""What is left of a cone when the constraints allow it no interior."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pfsnm.cones import Cone
from pfsnm.support.arrays import Vector


class Role(IntEnum):
    """What becomes of a cone's row."""

    ZERO = 0  # an equality, in consequence of a capped row
    KEPT = 1  # a row of a smaller cone
    POSITIVE = 2  # an inequality
    CAPPED = 3  # an equality that the constraints force


class Capped(NamedTuple):
    """For each row i of a cone, whether the constraints keep these from being positive."""

    entry: NDArray[np.bool_]  # s[i]
    sum: NDArray[np.bool_]  # s[i] + s[i + 1]
    difference: NDArray[np.bool_]  # s[i] - s[i + 1]


class Face(NamedTuple):
    """A `Role` for each row.  Those that are kept make up `rest`."""

    roles: NDArray[np.int64]
    # From a y that suits the face, one in the dual cone.  It may raise the capped rows freely.
    lift: Callable[[Vector], Vector]
    rest: Cone | None = None
    turned: bool = False  # whether the first two roles are those of the sum and the difference
