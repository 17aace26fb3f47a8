"""The settings of a solve."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pfsnm.interfaces.backend import Backend
from pfsnm.interfaces.smoothing import Smoothing
from pfsnm.interfaces.step import StepStrategy
from pfsnm.registry import registry
from pfsnm.result import Iteration


@dataclass(frozen=True)
class Settings:
    """Checked settings, with each part built."""

    smoothing: Smoothing
    step: StepStrategy
    backend: Backend
    tolerance: float = 1e-8
    max_iterations: int | None = None
    time_limit: float | None = None
    verbose: bool = False
    presolve: bool = True
    scale: bool = True
    threads: int = 1
    callback: Callable[[Iteration], object] | None = None

    def record(self) -> Mapping[str, Any]:
        """Plain values from which `resolve` builds these settings again."""
        return {}

    def versions(self) -> Mapping[str, str]:
        return {}


def resolve(arguments: Mapping[str, Any]) -> Settings:
    """Settings from keyword arguments.  A part's option is written "name.option"."""
    values = {"smoothing": "chks", "step": "long", "backend": "ldl"}
    values.update({key: value for key, value in arguments.items() if "." not in key})
    for kind in ("smoothing", "step", "backend"):
        if isinstance(name := values[kind], str):
            prefix = name + "."
            options = {k[len(prefix) :]: v for k, v in arguments.items() if k.startswith(prefix)}
            values[kind] = registry().part(kind, name)(**options)
    return Settings(**values)
