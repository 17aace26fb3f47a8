"""Each backend, smoothing function and fast step strategy on each family, beside Clarabel."""

from . import generators
from .common import BACKENDS, FAMILIES, SMALL, SMOOTHINGS, STEPS, _Measured


class _ByFamily(_Measured):
    def setup(self, line, family):
        instance = getattr(generators, family)(FAMILIES[family][0 if SMALL else 1])
        self.prepare(line, instance, time_limit=20.0)


class Backends(_ByFamily):
    param_names = ("backend", "family")
    params = ([*BACKENDS, "clarabel"], list(FAMILIES))


class Smoothings(_ByFamily):
    param_names = ("smoothing", "family")
    params = ([*SMOOTHINGS, "clarabel"], list(FAMILIES))


class Steps(_ByFamily):
    param_names = ("step", "family")
    params = ([*STEPS, "clarabel"], [name for name in FAMILIES if name != "control"])  # a QP
