"""Where one rank's variables lie among those of a problem that no rank holds whole."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(eq=False)
class Layout:
    """The rank owns `owned` variables from `first` on, and its rows also use the `ghosts`."""

    communicator: Any
    first: int
    owned: int
    total: int
    ghosts: NDArray[np.int64]  # their numbers in the whole problem, rising
    rows: tuple[range, ...] = ()  # the numbers of its rows in the whole problem

    def variable_numbers(self) -> NDArray[np.int64]:
        """Of its own variables, and then of its ghosts."""
        return np.append(self.first + np.arange(self.owned), self.ghosts)

    def row_numbers(self) -> NDArray[np.int64]:
        return np.concatenate([np.arange(run.start, run.stop) for run in self.rows])
