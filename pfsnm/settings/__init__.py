"""The settings of a solve, and the config file."""

from pfsnm.settings.settings import DEFAULTS, DISTRIBUTED_BACKEND, KINDS, Settings, resolve

__all__ = ["DEFAULTS", "DISTRIBUTED_BACKEND", "KINDS", "Settings", "resolve"]
