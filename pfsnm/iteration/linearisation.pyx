"""The smoothed complementarity condition, linearised at one iterate."""

cimport numpy as cnp
from libc.math cimport fabs
from libc.string cimport memcpy

from pfsnm.kernel cimport doubles, new_doubles, vectorised, view, zero_doubles
from pfsnm.newton.point cimport Point
from pfsnm.vectors cimport combine_into

import numpy as np

cnp.import_array()


cdef class Linearisation:
    """The anchors of all blocks, and the scaling H of each.

    `anchor` is the point (x, u, w), and `gap` is the anchor less the iterate.  A step of the Newton
    system is an offset (Δx, a, b) from the anchor, with a + H b = target; the direction from the
    iterate is that plus `gap`.
    """

    def __init__(self, blocks, Point point not None, anchors):
        self.blocks, self.anchor, self.scalings, self.models = blocks, point.copy(), [], []
        self.w_inverse = zero_doubles(point.m)
        for k in range(len(blocks)):
            cones, rows = blocks[k]
            _put(self.anchor.ps, rows, anchors[k].u)
            _put(self.anchor.py, rows, anchors[k].w)
            model = cones.linearise(anchors[k])
            self.models.append(model)
            self.scalings.append(model.scaling)
            _put(doubles(self.w_inverse, 0), rows, model.w_inverse)
            model.w_inverse = self.w_inverse[rows]  # or both copies would stay alive
            if model.bias is not None:
                self.bias = zero_doubles(point.m) if self.bias is None else self.bias
                _put(doubles(self.bias, 0), rows, model.bias)
        self.gap = self.anchor.combined(1, -1, point)

    def target(self, double change):
        """The right-hand side of a + H b for a step that changes μ by `change`."""
        result = new_doubles(self.anchor.m)
        cdef double* inverse = doubles(self.w_inverse, 0)
        cdef double* bias = inverse if self.bias is None else doubles(self.bias, 0)
        cdef double weight = 0 if self.bias is None else -1
        combine_into(self.anchor.m, change, inverse, weight, bias, doubles(result, 0))
        return result

    def second_order(self, Point offset not None, limit=None):
        """The term that the linearisation drops at this offset, which on the orthant is a b / w.

        With a `limit`, each product c = a b on the orthant becomes c / (1 + |c|/limit).
        """
        if offset.m != self.anchor.m:
            raise ValueError("the offset does not fit the iterate")
        result = zero_doubles(offset.m)
        cdef double* out = doubles(result, 0)
        cdef Py_ssize_t first, size
        for k in range(len(self.blocks)):
            cones, rows = self.blocks[k]
            first, size = rows.start, rows.stop - rows.start
            if limit is not None and cones.elementwise:
                _saturated(
                    size, offset.ps + first, offset.py + first, self.anchor.py + first, limit,
                    out + first,
                )
            else:
                a = view(offset.data, offset.ps + first, size)
                b = view(offset.data, offset.py + first, size)
                _put(out, rows, self.models[k].second_order(a, b, limit))
        return result

    def curvature(self, Point offset not None, limit=None):
        """The name of `second_order` in release 0.1.0."""
        return self.second_order(offset, limit)


cdef int _put(double* vector, slice rows, values) except -1:
    """vector[rows] = values, whatever array a plugin returned."""
    cdef Py_ssize_t first = rows.start, size = rows.stop - rows.start
    values = _plain(values)
    if len(values) != size:
        raise ValueError(f"a plugin returned {len(values)} entries for a block of {size}")
    memcpy(vector + first, doubles(values, size), size * sizeof(double))
    return 0


cdef object _plain(values):
    if type(values) is cnp.ndarray and cnp.PyArray_ISCARRAY_RO(values):
        if cnp.PyArray_TYPE(values) == cnp.NPY_FLOAT64:
            return values
    return np.ascontiguousarray(values, dtype=np.float64)


cdef vectorised _saturated(
    Py_ssize_t n, const double* a, const double* b, const double* w, double limit, double* out
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = limit * a[i] * b[i] / ((limit + fabs(a[i] * b[i])) * w[i])
