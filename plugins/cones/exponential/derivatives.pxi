"""The exponential cone's barrier beyond its gradient, at an anchor u = (x, y, z).

The gradient of ψ is g = (-1, L - 1, y/z), and its Hessian is -y h h' for h = (0, 1/y, -1/z).
"""

from libc.math cimport log, sqrt

from pfsnm.kernel cimport doubles, new_doubles


cdef struct Root:  # H is the sum of the squares of (normal, 0, 0), `radial` and `curved`
    double normal
    double[3] radial
    double[3] curved


cdef class ExponentialScaling:
    """H = (μ∇²f)⁻¹.  Its eigenvalues are near μ, 1 and 1/μ, so it is kept as a square root."""

    cdef object arrays
    cdef double* u
    cdef State* state
    cdef Root* root
    cdef double mu
    cdef Py_ssize_t count

    def __init__(self, point, states, double mu):
        self.count, self.mu = len(point) // 3, mu
        self.arrays = point, states, new_doubles(7 * self.count)
        self.u, self.state = doubles(point, 0), <State*>doubles(states, 4 * self.count)
        self.root = <Root*>doubles(self.arrays[2], 0)
        cdef double y, z, L, k, unit = 1 / sqrt(mu), half = 1 / sqrt(2 * mu)
        cdef Root* root = self.root
        cdef Py_ssize_t c
        for c in range(self.count):
            y, z, L = self.u[3 * c + 1], self.u[3 * c + 2], self.state[c].L
            k = half * sqrt(self.state[c].psi / (self.state[c].psi + 2 * y))
            root[c].normal = unit * self.state[c].psi
            root[c].radial[0] = half * y * L
            root[c].radial[1], root[c].radial[2] = half * y, half * z
            root[c].curved[0], root[c].curved[1], root[c].curved[2] = k * y * (L - 2), k * y, -k * z

    def apply(self, vector):
        result = new_doubles(3 * self.count)
        cdef double* v = doubles(vector, 3 * self.count)
        cdef double* out = doubles(result, 0)
        cdef double radial, curved
        cdef Root* R
        cdef Py_ssize_t c, i
        with nogil:
            for c in range(self.count):
                R = self.root + c
                radial, curved = _dot(R.radial, v), _dot(R.curved, v)
                for i in range(3):
                    out[i] = radial * R.radial[i] + curved * R.curved[i]
                out[0] += R.normal * R.normal * v[0]
                v, out = v + 3, out + 3
        return result

    def apply_inverse(self, vector):
        """μ (g g'/ψ² + y h h'/ψ + diag(0, 1/y², 1/z²)) v."""
        result = new_doubles(3 * self.count)
        cdef double* v = doubles(vector, 3 * self.count)
        cdef double* out = doubles(result, 0)
        cdef double y, z, L, psi, normal, curved
        cdef Py_ssize_t c
        for c in range(self.count):
            y, z, L, psi = self.u[3 * c + 1], self.u[3 * c + 2], self.state[c].L, self.state[c].psi
            normal = ((L - 1) * v[1] + y / z * v[2] - v[0]) / (psi * psi)
            curved = (v[1] / y - v[2] / z) * y / psi
            out[0] = -self.mu * normal
            out[1] = self.mu * (normal * (L - 1) + (curved + v[1] / y) / y)
            out[2] = self.mu * (normal * y - curved + v[2] / z) / z
            v, out = v + 3, out + 3
        return result

    def entries(self):
        """Each cone's upper triangle, column by column."""
        result = new_doubles(6 * self.count)
        cdef double* out = doubles(result, 0)
        cdef Root* R
        cdef Py_ssize_t c, i, j
        with nogil:
            for c in range(self.count):
                R = self.root + c
                for j in range(3):
                    for i in range(j + 1):
                        out[j * (j + 1) // 2 + i] = (
                            R.radial[i] * R.radial[j] + R.curved[i] * R.curved[j]
                        )
                out[0] += R.normal * R.normal
                out += 6
        return result

    def expanded_entries(self):
        """Each cone's diagonal, and then its two terms, each with its pivot."""
        result = new_doubles(11 * self.count)
        cdef double* out = doubles(result, 0)
        cdef Root* R
        cdef Py_ssize_t c, i
        for c in range(self.count):
            R = self.root + c
            for i in range(3):
                out[i], out[3 + i], out[7 + i] = 0, R.radial[i], R.curved[i]
            out[0], out[6], out[10] = R.normal * R.normal, -1, -1
            out += 11
        return result


cdef inline double _dot(const double* a, const double* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def third(point, states, first, second):
    """∇³f[a, c], by the chain rule through ψ."""
    cdef Py_ssize_t k, count = len(point) // 3
    result = new_doubles(3 * count)
    cdef double* u = doubles(point, 0)
    cdef State* state = <State*>doubles(states, 4 * count)
    cdef double* a = doubles(first, 3 * count)
    cdef double* c = doubles(second, 3 * count)
    cdef double* out = doubles(result, 0)
    cdef double y, per_y, per_z, per_psi, slope
    cdef double ay, az, cy, cz  # relative to y and z
    cdef double ga, gc  # the changes of ln ψ
    cdef double along_g, along_h
    with nogil:
        for k in range(count):
            y, per_y, per_z, per_psi = u[1], 1 / u[1], 1 / u[2], 1 / state[k].psi
            ay, az, cy, cz = a[1] * per_y, a[2] * per_z, c[1] * per_y, c[2] * per_z
            slope = state[k].L - 1
            ga = (slope * a[1] + y * az - a[0]) * per_psi
            gc = (slope * c[1] + y * cz - c[0]) * per_psi
            along_g = -(y * (ay - az) * (cy - cz) * per_psi + 2 * ga * gc) * per_psi
            along_h = -y * ((ay - az) * gc + (cy - cz) * ga) * per_psi
            out[0] = -along_g
            out[1] = along_g * slope - (ay * cy - az * cz) * per_psi
            out[1] += (along_h - 2 * ay * cy) * per_y
            out[2] = per_z * (
                y * (along_g - (2 * az * cz - ay * cz - az * cy) * per_psi) - along_h - 2 * az * cz
            )
            u, a, c, out = u + 3, a + 3, c + 3, out + 3
    return result


def may_contain(primal, dual):
    """Whether s is inside the cones, and y inside their duals."""
    cdef Py_ssize_t _c, count = len(primal) // 3
    cdef double* s = doubles(primal, 0)
    cdef double* y = doubles(dual, 3 * count)
    for _c in range(count):
        if not (_inside(s[0], s[1], s[2]) and _inside(y[0] - y[1], -y[0], y[2])):
            return False
        s, y = s + 3, y + 3
    return True


cdef inline bint _inside(double x, double y, double z) noexcept nogil:
    return y > 0 and z > 0 and x < y * log(z / y)
