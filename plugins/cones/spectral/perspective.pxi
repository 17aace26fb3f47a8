# With the price λ = t/ψ, (y, z) minimises a convex function, and λ is the root of its dual's slope.
# The state is (λ, y, z).  A search for y leaves ψ + x in `first`, and its slope in λ in `second`.


def logarithm_anchors(v, Py_ssize_t count, double t, near):
    return anchors(_logarithm_anchor, v, count, 2, t, near)


def entropy_anchors(v, Py_ssize_t count, double t, near):
    return anchors(_entropy_anchor, v, count, 2, t, near)


cdef void _logarithm_anchor(Search* search, bint warm) noexcept nogil:
    _perspective_anchor(_logarithm_price, search, warm)


cdef void _entropy_anchor(Search* search, bint warm) noexcept nogil:
    _perspective_anchor(_entropy_price, search, warm)


cdef void _perspective_anchor(Rising of_price, Search* search, bint warm) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(0 if warm else 2 + search.n):
        search.state[i] = split(search.v[i], search.t).first
    cdef double price = root(of_price, search, search.state[0])
    search.u[0], search.normal[0] = search.first - search.t / price, -price
    for i in range(1, 2 + search.n):
        search.u[i] = search.state[i]


cdef Value _logarithm_price(Search* search, double price) noexcept nogil:
    return _of_price(_logarithm_y, search, price)


cdef Value _entropy_price(Search* search, double price) noexcept nogil:
    return _of_price(_entropy_y, search, price)


cdef Value _of_price(Rising of_y, Search* search, double price) noexcept nogil:
    """ψ less t/λ, at x = v - λ.  `third` has the size of the terms of ψ."""
    search.state[0] = price
    root(of_y, search, search.state[1])
    cdef double psi = search.t / price, v = search.v[0]
    return Value(
        search.first + price - v - psi,
        search.second + 1 + psi / price,
        search.third + price + fabs(v) + psi,
    )


cdef Value _logarithm_y(Search* search, double y) noexcept nogil:
    """Each z is the root of a quadratic: z (z - v) = λy + t."""
    cdef double t = search.t, price = search.state[0], product = price * y + t
    cdef double logs = 0, sizes = 0, shares = 0, stiff = 0, z, term
    cdef Split pair
    cdef Py_ssize_t i
    for i in range(2, 2 + search.n):
        pair = split(search.v[i], product)
        z = search.state[i] = pair.first
        search.normal[i] = pair.second
        term = log(z / y)
        logs += term
        sizes += fabs(term) + 1
        term = 1 / (z * z + product)
        shares += term
        stiff += (z * z + t) * term
    cdef double slope = 1 + (t / y + price * stiff) / y, mixed = logs - stiff
    search.state[1], search.normal[1] = y, t / y + price * (logs - search.n)
    search.first, search.third = y * logs, y * sizes
    search.second = y * y * shares + mixed * mixed / slope
    return _of_y(search, slope, t / y + price * sizes)


cdef Value _entropy_y(Search* search, double y) noexcept nogil:
    cdef double t = search.t, price = search.state[0]
    cdef double trace = 0, stiff = 0, mixed = 0, z, rate, give
    cdef Py_ssize_t i
    search.state[1], search.first, search.second, search.third = y, 0, 0, 0
    for i in range(2, 2 + search.n):
        search.entry = i
        z = search.state[i] = root(_entropy_z, search, search.state[i])
        rate = 1 + log(z / y)
        give = z * z / (z * z + t + price * z)  # how z follows v
        search.normal[i] = t / z - price * rate
        search.first -= z * (rate - 1)
        search.second += rate * rate * give
        search.third += z * (fabs(rate) + 1)
        trace += z
        stiff += give * (z + t / z)
        mixed += z - price * rate * give
    cdef double slope = 1 + (t + price * stiff) / (y * y)
    search.normal[1] = (t + price * trace) / y
    search.second += mixed * mixed / (y * y * slope)
    return _of_y(search, slope, search.normal[1])


cdef Value _entropy_z(Search* search, double z) noexcept nogil:
    cdef double price = search.state[0], v = search.v[search.entry], push = search.t / z
    cdef double pull = price * (1 + log(z / search.state[1]))
    cdef double terms = z + fabs(v) + push + fabs(pull) + price
    return Value(z - v - push + pull, 1 + (push + price) / z, terms)


cdef inline Value _of_y(Search* search, double slope, double terms) noexcept nogil:
    cdef double y = search.state[1], v = search.v[1]
    return Value(y - v - search.normal[1], slope, y + fabs(v) + terms)
