"""Finds the parts that installed packages offer."""

import contextlib
from functools import cache
from importlib.metadata import entry_points
from typing import Any

import pluggy

from pfsnm import hookspecs
from pfsnm.cones import Cone
from pfsnm.interfaces.cone import ConeAlgebra


class Registry:
    def __init__(self) -> None:
        manager = pluggy.PluginManager("pfsnm")
        manager.add_hookspecs(hookspecs)
        for entry in entry_points(group="pfsnm"):
            with contextlib.suppress(ImportError):
                manager.register(entry.load(), entry.name)
        self._parts = {
            kind: {
                k: v
                for offer in getattr(manager.hook, f"pfsnm_{kind}s")()
                for k, v in offer.items()
            }
            for kind in ("cone", "smoothing", "step", "backend")
        }

    def part(self, kind: str, name: str) -> Any:
        return self._parts[kind][name]

    def algebra_for(self, kind: type[Cone]) -> type[ConeAlgebra]:
        algebra: type[ConeAlgebra] = self._parts["cone"][kind]
        return algebra


@cache
def registry() -> Registry:
    return Registry()
