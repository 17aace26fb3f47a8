"""Plugins: the hooks, their discovery, one plugin's record, and the index of them all."""

from pfsnm.registry.index import Listing, Registry, cone_plugin, register, registry

__all__ = ["Listing", "Registry", "cone_plugin", "register", "registry"]
