"""The step search of the long strategy."""

cimport cython
from libc.math cimport INFINITY, sqrt

cdef double BACKTRACK = 0.88  # a finer search saves no iterations,
cdef double FIRST_CUT = 0.01  # but for steps that are nearly full; each cut triples
cdef double SHORTEST = 1e-6
cdef double CROWD = 350  # one entry of |u - s| √(ρ/μ) may reach the bound times the root of this
cdef double SHARE = 0.11  # of the neighbourhood's room, that the screen lets one eigenvalue take
cdef double SMALL_SHARE = 0.25  # the same for barrier cones
cdef double WORST_SHARE = 0.3  # and of one entry's room


@cython.final
cdef class Step:
    """α along a line that aims at σμ.  `distance` is None if the step is only screened."""

    def __init__(self, line, double sigma, double alpha, distance):
        self.line, self.sigma, self.alpha, self.distance = line, sigma, alpha, distance
        self.shrinkage = 1 - alpha + alpha * sigma


@cython.final
cdef class WideNeighbourhood:
    """The points within `bound` of the central path, or nearer to it than the iterate is."""

    def __init__(self, path, double bound):
        self.bound, self.degree, self.share = bound, path.degree, SHARE
        self.first_cut = FIRST_CUT if path.polyhedral else 1  # where a trial is cheap
        if not path.symmetric:  # many small cones, of which the worst may be all that counts
            self.share = min(SMALL_SHARE, WORST_SHARE * sqrt(CROWD / self.degree))

    cpdef double measure(
        self, core.Line line, double alpha, double mu, double most=INFINITY
    ) except? -1:
        """The mean distance, or the worst entry's share of it if that is more.  Past `most`, inf.

        A mean over very many pairs would let a few stray so far that they block the next steps.
        """
        cdef double mean = line.within(alpha, mu, most, most * sqrt(CROWD))
        cdef double worst = line.worst / sqrt(CROWD)
        return worst if worst > mean else mean

    cpdef Step search(self, core.Line line, double sigma, double alpha):
        """Backtrack from α until the point is in the neighbourhood."""
        cdef double cut = self.first_cut
        while alpha > SHORTEST:
            most = max(self.bound, self.distance * (1 - 0.01 * alpha))
            distance = self.measure(line, alpha, self.mu * (1 - alpha + alpha * sigma), most)
            if distance <= most:
                return Step(line, sigma, alpha, distance)
            alpha *= max(1 - cut, BACKTRACK) if alpha > 0.1 else 0.5
            cut *= 3
        return Step(line, sigma, 0.0, self.distance)

    cpdef Step screen(self, core.Line line, double sigma, double alpha):
        """Guess the result of `search` from how far s and y leave the cones.

        On a matrix cone that takes a Cholesky factor, where the distance takes the eigenvectors.
        On a barrier cone it takes a logarithm, where the distance takes a root-finder.
        """
        room = max(self.bound, self.distance) * sqrt(self.degree * self.mu / self.rho)
        while alpha > 0.01:
            share = self.share if alpha > 0.3 else 1.0  # the iterate may be beyond the share
            if not line.escapes(alpha, share * room * sqrt(1 - alpha + alpha * sigma)):
                break
            alpha *= BACKTRACK if alpha > 0.1 else 0.5
        return Step(line, sigma, alpha, None)
