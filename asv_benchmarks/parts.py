"""Each backend and smoothing function on each family, with Clarabel as the reference line."""

from . import generators
from .common import BACKENDS, FAMILIES, SMALL, SMOOTHINGS, _Measured


class _ByFamily(_Measured):
    def setup(self, family, line):
        self.prepare(line, getattr(generators, family)(FAMILIES[family][0 if SMALL else 1]))


class Backends(_ByFamily):
    param_names = ("family", "backend")
    params = (list(FAMILIES), [*BACKENDS, "clarabel"])


class Smoothings(_ByFamily):
    param_names = ("family", "smoothing")
    params = (list(FAMILIES), [*SMOOTHINGS, "clarabel"])
