"""Registries for tests: a private one, and the names in the real one."""

import os
from importlib.metadata import entry_points

import pytest

import pfsnm.registry.index
from pfsnm import (
    DualCone,
    ExponentialCone,
    GeneralizedPowerCone,
    NuclearNormCone,
    PowerCone,
    SpectralNormCone,
)
from pfsnm.registry import Registry, registry


def use_private_registry(monkeypatch):
    """What the test then registers or installs is forgotten after it."""
    private = Registry(entry_points(group="pfsnm"))
    monkeypatch.setattr(pfsnm.registry.index, "_registry", private)
    return private


def names(kind):
    """Each plugin of a kind, as a parameter that skips if its extra is missing, except in CI."""
    parameters = []
    for plugin in registry().plugins(kind):
        reason = "" if os.environ.get("CI") else plugin.missing()
        skip = pytest.mark.skipif(bool(reason), reason=reason)
        parameters.append(pytest.param(plugin.key, id=plugin.name, marks=skip))
    return parameters


def some_cones(kind):
    """A few cones of a kind, of different sizes.  The first is small."""
    if kind is ExponentialCone:
        return [kind()] * 3
    if kind is PowerCone:
        return [kind(0.3), kind(0.5), kind(0.95)]
    if kind is GeneralizedPowerCone:
        return [
            kind([0.2, 0.3, 0.5], 2),
            kind([1], 1),
            kind([0.1, 0.2, 0.3, 0.4], 4),
            kind([0.5, 0.5], 0),
        ]
    if kind in (SpectralNormCone, NuclearNormCone):
        return [kind(2, 3), kind(1, 1), kind(5, 3), kind(2, 2)]
    if kind is DualCone:
        return [kind(cone) for cone in some_cones(PowerCone)]
    return [kind(3), kind(1), kind(9), kind(2)]
