"""The settings of a solve, and the config file."""

from pfsnm.settings.settings import (
    CENTRAL_SMOOTHING,
    DEFAULTS,
    DISTRIBUTED_BACKEND,
    KINDS,
    Settings,
    resolve,
)

__all__ = ["CENTRAL_SMOOTHING", "DEFAULTS", "DISTRIBUTED_BACKEND", "KINDS", "Settings", "resolve"]
