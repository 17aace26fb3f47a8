"""The proximal point of the exponential cone's barrier.

With λ = t/ψ and L = ln(z/y), the minimiser of t f(u) + ‖u - v‖²/2 has

    u - v = (-λ, λ(L - 1) + t/y, (λy + t)/z)

The last entry gives z from λ and y.  In p = λ - ψ and q = y - t/y, which have either sign and are
nearly linear in v, the other two read

    F₁ = p + yL - v₁ = 0        F₂ = q - λ(L - 1) - v₂ = 0

Any (p, q) gives a point on the central path, and F is how far its own v is from the given one.
"""

from libc.math cimport fabs, log, sqrt

from pfsnm.kernel cimport doubles, new_doubles
from pfsnm.support.pool cimport Share, first_of, share_out, shares_for, stop_of

from ..roots cimport Bracket, Split, next_trial, open_bracket, split


cdef struct State:  # what the anchor of one cone keeps beside u
    double psi  # y L - x, which has no correct digit near the end if it is formed again
    double L  # ln(z/y)
    double p  # the unknowns of the anchor's equations
    double q


cdef enum:
    NEWTON_STEPS = 10  # on both equations at once, before the safe method takes over
    SAFE_STEPS = 200
    WORK = 60  # of one anchor, in entries of a vector

cdef double ACCURACY = 1e-5  # of F, in units of √t, in which the neighbourhood's radius is about 1
cdef double SOLVED = 1e-15  # of F's terms


cdef struct Trial:
    double lam, psi, y, t_over_y, z, z_normal, L
    double F1, F2
    double F1_p, F2_q, across  # ∂F₁/∂q is `across` dy/dq, and ∂F₂/∂p is -`across` dλ/dp
    double lam_p, y_q  # dλ/dp and dy/dq
    bint first_holds, second_holds


cdef inline void _evaluate(
    const double* v, double t, double allowed, Split lam, Split y, Trial* at
) noexcept nogil:
    """The equations and their Jacobian, at the pairs (λ, ψ) and (y, t/y)."""
    cdef Split z = split(v[2], lam.first * y.first + t)
    cdef double L = log(z.first / y.first)
    cdef double k = lam.first * y.first / (z.first * (z.first + z.second))  # ∂ln z/∂ln λ
    cdef double per_p = 1 / (lam.first + lam.second), per_q = 1 / (y.first + y.second)
    at.lam, at.psi, at.y, at.t_over_y = lam.first, lam.second, y.first, y.second
    at.z, at.z_normal, at.L = z.first, z.second, L
    at.F1 = at.lam - at.psi + at.y * L - v[0]
    at.F2 = at.y - at.t_over_y - at.lam * (L - 1) - v[1]
    at.F1_p, at.F2_q = 1 + at.y * k * per_p, 1 + at.lam * (1 - k) * per_q
    at.across, at.lam_p, at.y_q = L - 1 + k, at.lam * per_p, at.y * per_q
    cdef double rounding = SOLVED * (fabs(v[0]) + fabs(v[1]) + (at.y + at.lam) * (fabs(L) + 1))
    at.first_holds = not fabs(at.F1) > allowed + rounding
    at.second_holds = not fabs(at.F2) > allowed + rounding


cdef inline bint _newton(
    const double* v, double t, double allowed, double p, double q, Trial* at
) noexcept nogil:
    """Newton's method from (p, q).  False if it has not converged."""
    cdef double inverse
    cdef int _step
    for _step in range(NEWTON_STEPS):
        _evaluate(v, t, allowed, split(p, t), split(q, t), at)
        if at.first_holds and at.second_holds:
            return at.F1 == at.F1 and at.F2 == at.F2
        inverse = 1 / (at.F1_p * at.F2_q + at.across * at.across * at.lam_p * at.y_q)
        p -= (at.F2_q * at.F1 - at.across * at.y_q * at.F2) * inverse
        q -= (at.F1_p * at.F2 + at.across * at.lam_p * at.F1) * inverse
    return False


cdef void _nested(const double* v, double t, double allowed, Trial* at) noexcept nogil:
    """The safe method.  F₂ rises with y, and F₁ with λ along F₂ = 0, so each root is bracketed."""
    cdef Bracket outer = open_bracket(), inner
    cdef double lam = split(v[0], t).first, y = split(v[1], t).first, slope, newton
    cdef int _outer, _inner
    for _outer in range(SAFE_STEPS):
        inner = open_bracket()
        for _inner in range(SAFE_STEPS):
            _evaluate(v, t, 0, Split(lam, t / lam), Split(y, t / y), at)
            newton = split(y - at.t_over_y - at.F2 / at.F2_q, t).first
            y = y if at.second_holds else next_trial(&inner, y, at.F2, newton)
            if y == at.y:
                break
        slope = at.F1_p + at.across * at.across * at.lam_p * at.y_q / at.F2_q
        if at.first_holds or fabs(at.F1) < allowed:
            return
        lam = next_trial(&outer, lam, at.F1, split(lam - at.psi - at.F1 / slope, t).first)
        if lam == at.lam:
            return


cdef struct Anchors:
    Py_ssize_t count
    double t
    const double* v
    const State* start
    double* u
    double* normal
    State* state


def proximal(vector, double t, near):
    """u, u - v and the states, for all the cones.  `near` is states to start from, or None."""
    cdef Py_ssize_t count = len(vector) // 3
    result = new_doubles(3 * count), new_doubles(3 * count), new_doubles(4 * count)
    cdef Anchors job = Anchors(
        count, t, doubles(vector, 3 * count), NULL,
        doubles(result[0], 0), doubles(result[1], 0), <State*>doubles(result[2], 0),
    )
    if near is not None:
        job.start = <State*>doubles(near, 4 * count)
    with nogil:
        share_out(_find_anchors, &job, shares_for(WORK * count))
    return result


cdef void _find_anchors(void* context, Share share) noexcept nogil:
    cdef Anchors job = (<Anchors*>context)[0]
    cdef double t = job.t, allowed = ACCURACY * sqrt(t)
    cdef const double* v
    cdef double* u
    cdef double* normal
    cdef Trial at
    cdef Py_ssize_t c
    for c in range(first_of(job.count, share), stop_of(job.count, share)):
        v, u, normal = job.v + 3 * c, job.u + 3 * c, job.normal + 3 * c
        if not (
            (job.start and _newton(v, t, allowed, job.start[c].p, job.start[c].q, &at))
            or _newton(v, t, allowed, v[0], v[1], &at)
        ):
            _nested(v, t, allowed, &at)
        u[0], u[1], u[2] = at.y * at.L - at.psi, at.y, at.z
        normal[0], normal[1] = -at.lam, at.lam * (at.L - 1) + at.t_over_y
        normal[2] = at.z_normal
        job.state[c] = State(at.psi, at.L, at.lam - at.psi, at.y - at.t_over_y)
