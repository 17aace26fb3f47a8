"""Registries for tests: a private one, and the names in the real one."""

import os
from importlib.metadata import entry_points

import pytest

import pfsnm.registry.index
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
