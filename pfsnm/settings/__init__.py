"""The settings of a solve, and the config file."""

from pfsnm.settings.settings import DEFAULTS, KINDS, Settings, resolve

__all__ = ["DEFAULTS", "KINDS", "Settings", "resolve"]
