"""The proximal point of a power cone's barrier, as the root of one equation.

Let r = ‖z‖, δ = m - r, σ = m + r and λ = t/δ.  The minimiser of t f(u) + ‖u - v‖²/2 has z along
v's, whose length is R, and

    r - R = t/σ - λ        xᵢ (xᵢ - vᵢ) = wᵢ m (λ + t/σ) + (1 - wᵢ) t

So λ gives δ, then σ and m, and then x, each as the root of a quadratic.  What is left is

    G(λ) = Σ wᵢ ln(xᵢ/m) = 0

Newton's steps are taken in p = λ - δ, which is nearly linear in v on both sides of the boundary.
"""

from libc.math cimport exp, fabs, log, sqrt

from pfsnm.kernel cimport doubles, ints, new_doubles
from pfsnm.support.pool cimport Share, first_of, share_out, shares_for, stop_of

from ..roots cimport Bracket, Split, next_trial, open_bracket, split


cdef struct State:  # what the anchor of one cone keeps beside u
    double m  # ∏ xᵢ^wᵢ
    double r  # ‖z‖
    double psi  # m² - r², which has no correct digit near the end if it is formed again
    double p  # the unknown of the anchor's equation


cdef enum:
    MOST_STEPS = 300
    WORK = 60  # of one anchor, in entries of a vector

cdef double ACCURACY = 1e-6  # of δ
cdef double SOLVED = 1e-15  # of G


cdef class Layout:
    """Where the cones lie in a vector."""

    cdef object arrays
    cdef Py_ssize_t cones, total
    cdef int* size
    cdef int* count  # of each cone's weights, whose entries come first
    cdef double* weight  # for each entry

    def __init__(self, sizes, counts, weights):
        self.arrays, self.cones, self.total = (sizes, counts, weights), len(sizes), len(weights)
        self.size, self.count = ints(sizes, 0), ints(counts, self.cones)
        self.weight = doubles(weights, 0)


cdef inline double _length(Py_ssize_t n, const double* v) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(n):
        total += v[i] * v[i]
    return sqrt(total)


cdef State _solve(
    int size, int count, const double* w, const double* v, double t, double lam, double* u,
    double* normal,
) noexcept nogil:
    """One cone's u and u - v, starting from this λ."""
    cdef Bracket bracket = open_bracket()
    cdef Split sigma, x
    cdef double R = _length(size - count, v + count), delta, m, pull, G, slope, trial
    cdef double d_sigma, d_m, d_pull  # derivatives by ln λ, as is `slope`
    cdef int i, _step
    for _step in range(MOST_STEPS):
        delta = t / lam
        sigma = split(2 * (R - lam) + delta, 2 * t)
        m, pull = (sigma.first + delta) / 2, lam + sigma.second / 2
        d_sigma = -(2 * lam + delta) * sigma.first / (sigma.first + sigma.second)
        d_m = (d_sigma - delta) / 2
        d_pull = d_m * pull + m * (lam - d_sigma * sigma.second / (2 * sigma.first))  # of m pull
        G, slope = 0, -d_m / m
        for i in range(count):
            x = split(v[i], w[i] * m * pull + (1 - w[i]) * t)
            u[i], normal[i] = x.first, x.second
            G += w[i] * log(x.first / m)
            slope += w[i] * w[i] * d_pull / (x.first * (x.first + x.second))
        if not fabs(G) > ACCURACY * delta / m + SOLVED:
            break
        trial = split(lam - delta - (lam + delta) * G / slope, t).first
        trial = next_trial(&bracket, lam, G, trial)
        if trial == lam:  # no number lies between: G > 0 puts u in the cone, and G < 0 the normal
            trial = bracket.high if m > pull else bracket.low
            if trial == lam:
                break
        lam = trial
    cdef double psi = delta * sigma.first, share = psi / (psi + 2 * t)
    for i in range(count, size):
        u[i], normal[i] = share * v[i], -2 * t / (psi + 2 * t) * v[i]
    return State(m, share * R, psi, t / delta - delta)


cdef struct Anchors:
    Py_ssize_t cones
    const int* size
    const int* count
    const double* weight
    double t
    const double* v
    const State* start
    double* u
    double* normal
    State* state


def proximal(Layout layout not None, vector, double t, near):
    """u, u - v and the states, for all the cones.  `near` is states to start from, or None."""
    result = new_doubles(layout.total), new_doubles(layout.total), new_doubles(4 * layout.cones)
    cdef Anchors job = Anchors(
        layout.cones, layout.size, layout.count, layout.weight, t, doubles(vector, layout.total),
        NULL, doubles(result[0], 0), doubles(result[1], 0), <State*>doubles(result[2], 0),
    )
    if near is not None:
        job.start = <State*>doubles(near, 4 * layout.cones)
    with nogil:
        share_out(_find_anchors, &job, shares_for(WORK * layout.cones))
    return result


cdef void _find_anchors(void* context, Share share) noexcept nogil:
    cdef Anchors job = (<Anchors*>context)[0]
    cdef Py_ssize_t c, at = 0, first = first_of(job.cones, share)
    cdef double lam
    for c in range(first):
        at += job.size[c]
    for c in range(first, stop_of(job.cones, share)):
        lam = split(job.start[c].p if job.start else 0, job.t).first
        job.state[c] = _solve(
            job.size[c], job.count[c], job.weight + at, job.v + at, job.t, lam, job.u + at,
            job.normal + at,
        )
        at += job.size[c]


def may_contain(Layout layout not None, primal, dual):
    """Whether s is inside the cones, and y inside their duals."""
    cdef double* s = doubles(primal, layout.total)
    cdef double* y = doubles(dual, layout.total)
    cdef double* w = layout.weight
    cdef double of_s, of_y
    cdef Py_ssize_t c, i, size, count
    for c in range(layout.cones):
        size, count, of_s, of_y = layout.size[c], layout.count[c], 0, 0
        for i in range(count):
            if not (s[i] > 0 and y[i] > 0):
                return False
            of_s, of_y = of_s + w[i] * log(s[i]), of_y + w[i] * log(y[i] / w[i])
        if exp(of_s) <= _length(size - count, s + count):
            return False
        if exp(of_y) <= _length(size - count, y + count):
            return False
        s, y, w = s + size, y + size, w + size
    return True
