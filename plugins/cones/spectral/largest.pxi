# For each x, every gap x - |z| has an equation of its own.  The state is x and the gaps, which keep
# the digits that z has lost.


def largest_entry_anchors(v, Py_ssize_t count, double t, near):
    return anchors(_largest_anchor, v, count, 1, t, near)


cdef void _largest_anchor(Search* search, bint warm) noexcept nogil:
    root(_largest_x, search, search.state[0] if warm else split(search.v[0], search.t).first)


cdef Value _largest_x(Search* search, double x) noexcept nogil:
    cdef double t = search.t, pull = (search.n + 1) * t / x, slope = 1 + t / (x * x)
    cdef double v, gap, z, product, squares, stiffness, mixed
    cdef Py_ssize_t i
    search.u[0] = search.state[0] = x
    for i in range(1, 1 + search.n):
        v, search.entry = fabs(search.v[i]), i
        gap = split(x - v - t / (2 * x), t).first  # from above
        gap = search.state[i] = root(_largest_gap, search, gap if gap < x else x)
        product = gap * (2 * x - gap)
        z = v / (1 + 2 * t / product)
        search.u[i] = copysign(z, search.v[i])
        search.normal[i] = -2 * t * search.u[i] / product
        pull += 2 * t * z * z / (x * product)
        squares = x * x + z * z
        stiffness, mixed = 2 * t * squares / product / product, 2 * x * z / squares
        slope += t * product / (x * x * squares) + mixed * mixed * stiffness / (1 + stiffness)
    search.normal[0] = pull
    return Value(x - search.v[0] - pull, slope, x + fabs(search.v[0]) + pull)


cdef Value _largest_gap(Search* search, double gap) noexcept nogil:
    cdef double x = search.state[0], t = search.t, room = x - fabs(search.v[search.entry])
    cdef double other = 2 * x - gap if gap < x else x  # the root is at most x
    return Value(
        gap - t / gap + t / other - room,
        1 + t / (gap * gap) + t / (other * other),
        gap + t / gap + fabs(room),
    )
