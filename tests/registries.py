"""Registries for tests: a private one, and the names in the real one."""

import os
from importlib.metadata import entry_points

import pytest

import pfsnm.registry
from pfsnm.registry import Registry, registry


def use_private_registry(monkeypatch):
    """What the test then registers or installs is forgotten after it."""
    private = Registry(entry_points(group="pfsnm"))
    monkeypatch.setattr(pfsnm.registry, "_registry", private)
    return private


def names(kind):
    """Each part of a kind, as a parameter that skips if its extra is missing, except in CI."""
    parameters = []
    for part in registry().parts(kind):
        reason = "" if os.environ.get("CI") else part.missing()
        skip = pytest.mark.skipif(bool(reason), reason=reason)
        parameters.append(pytest.param(part.key, id=part.name, marks=skip))
    return parameters
