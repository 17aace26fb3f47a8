"""The step search of the long strategy."""

from dataclasses import dataclass
from math import sqrt

from pfsnm.api import Line, Path

BACKTRACK = 0.88  # a finer search saves no iterations
SHORTEST = 1e-6
CROWD = 350  # one entry of |u - s| √(ρ/μ) may reach the bound times the square root of this
ROOT_OF_CROWD = sqrt(CROWD)
SHARE = 0.11  # of the neighbourhood's room, that the screen lets one eigenvalue take
SMALL_SHARE, WORST_SHARE = 0.25, 0.3  # the same for barrier cones, and of one entry's room


@dataclass(slots=True)
class Step:
    line: Line
    sigma: float
    alpha: float
    distance: float | None  # None if the step is only screened

    @property
    def shrinkage(self) -> float:
        """The new μ over the old."""
        return 1 - self.alpha + self.alpha * self.sigma


class WideNeighbourhood:
    """The points within `bound` of the central path, or nearer to it than the iterate is."""

    def __init__(self, path: Path, bound: float) -> None:
        self._path, self.bound = path, bound
        self.mu = self.rho = self.distance = 0.0  # of the iterate
        self._share = SHARE
        if not path.symmetric:  # many small cones, of which the worst may be all that counts
            self._share = min(SMALL_SHARE, WORST_SHARE * sqrt(CROWD / path.degree))

    def measure(self, line: Line, alpha: float, mu: float) -> float:
        """The mean distance, or the worst entry's share of it if that is more.

        A mean over very many pairs would let a few stray so far that they block the next steps.
        """
        mean, worst = line.distance(alpha, mu), line.worst / ROOT_OF_CROWD
        return worst if worst > mean else mean

    def search(self, line: Line, sigma: float, alpha: float) -> Step:
        """Backtrack from α until the point is in the neighbourhood."""
        while alpha > SHORTEST:
            distance = self.measure(line, alpha, self.mu * (1 - alpha + alpha * sigma))
            if distance <= self.bound or distance <= self.distance * (1 - 0.01 * alpha):
                return Step(line, sigma, alpha, distance)
            alpha *= BACKTRACK if alpha > 0.1 else 0.5
        return Step(line, sigma, 0.0, self.distance)

    def screen(self, line: Line, sigma: float, alpha: float) -> Step:
        """Guess the result of `search` from how far s and y leave the cones.

        On a matrix cone that takes a Cholesky factor, where the distance takes the eigenvectors.
        On a barrier cone it takes a logarithm, where the distance takes a root-finder.
        """
        room = max(self.bound, self.distance) * sqrt(self._path.degree * self.mu / self.rho)
        while alpha > 0.01:
            share = self._share if alpha > 0.3 else 1.0  # the iterate may be beyond the share
            if not line.escapes(alpha, share * room * sqrt(1 - alpha + alpha * sigma)):
                break
            alpha *= BACKTRACK if alpha > 0.1 else 0.5
        return Step(line, sigma, alpha, None)
