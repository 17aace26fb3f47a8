"""One plugin: its class, its package and its options."""

import dataclasses
import inspect
import typing
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

from pfsnm.cones import Cone
from pfsnm.errors import InputError
from pfsnm.interfaces.backend import Backend
from pfsnm.interfaces.cone import ConeSet
from pfsnm.interfaces.smoothing import Smoothing
from pfsnm.interfaces.step import StepStrategy
from pfsnm.support.values import checked, plain

INTERFACES: dict[str, type] = {
    "cone": ConeSet,
    "smoothing": Smoothing,
    "step": StepStrategy,
    "backend": Backend,
}
UNPACKAGED = "unpackaged"  # stands for the version of a plugin that no package installed

Key = str | type[Cone]  # a plugin's name, or the kind of cone that it serves


class Package(NamedTuple):
    name: str
    version: str

    def __str__(self) -> str:
        return f"{self.name} {self.version}"


class Choice(NamedTuple):
    """A plugin as a solve uses it."""

    name: str
    instance: Any
    options: Mapping[str, Any]  # all of them, as plain values
    package: Package
    flat: bool  # whether a shallow copy of `options` shares nothing with it


class Plugin:
    def __init__(self, kind: str, key: Key, factory: Any, package: Package) -> None:
        self.kind, self.key, self.factory, self.package = kind, key, factory, package
        self.name = key if isinstance(key, str) else getattr(key, "__name__", repr(key))
        self._default: Choice | None = None

    def defect(self) -> str:
        """Why this cannot be a plugin of its kind, if it cannot."""
        interface, key = INTERFACES[self.kind], self.key
        if self.kind == "cone":
            if not (isinstance(key, type) and issubclass(key, Cone)):
                return f"a cone's plugin is registered under a subclass of Cone, not {key!r}"
        elif not (isinstance(key, str) and key.replace("-", "_").isidentifier()):
            return f"a name is made of letters, digits, '_' and '-', unlike {key!r}"
        if not (isinstance(self.factory, type) and issubclass(self.factory, interface)):
            return f"{self.factory!r} is not a subclass of pfsnm.api.{interface.__name__}"
        if inspect.isabstract(self.factory):
            methods = ", ".join(sorted(self.factory.__abstractmethods__))  # type: ignore[attr-defined]
            return f"{self.factory.__name__} does not define {methods}"
        return ""

    def missing(self) -> str:
        """What must be installed first, by the class's own optional `missing` method."""
        try:
            return str(getattr(self.factory, "missing", str)() or "")
        except Exception as error:
            return f"its missing() failed: {type(error).__name__}: {error}"

    def require(self) -> None:
        if reason := self.missing():
            raise InputError(f"the {self.kind} {self.name!r} cannot be used: {reason}")

    @property
    def summary(self) -> str:
        text = self.factory.__doc__ or ""
        generated = text.startswith(self.factory.__name__ + "(")  # by dataclass
        return "" if generated else text.strip().partition("\n")[0]

    @cached_property
    def fields(self) -> dict[str, dataclasses.Field[Any]]:
        if self.kind == "cone" or not dataclasses.is_dataclass(self.factory):
            return {}
        return {field.name: field for field in dataclasses.fields(self.factory) if field.init}

    def defaults(self) -> dict[str, Any]:
        return {
            name: plain(make() if callable(make := field.default_factory) else field.default)
            for name, field in self.fields.items()
        }

    def check(self, option: str, value: Any) -> Any:
        return checked(f"{self.name}.{option}", value, self._annotations[option])

    def choose(self, options: Mapping[str, Any] | None, base: Any = None) -> Choice:
        """Build the plugin with these checked options, or else adapt the user's own object."""
        if self._default and not options and base is None:
            return self._default
        self.require()
        own = {key: value for key, value in (options or {}).items() if key in self.fields}
        try:
            if base is None:
                instance = self.factory(**own)
            else:
                instance = dataclasses.replace(base, **own) if own else base
        except (TypeError, ValueError) as error:
            raise InputError(f"the options of {self.name!r}: {error}") from error
        values = {name: getattr(instance, name) for name in self.fields}
        if base is not None:
            values = {name: self.check(name, value) for name, value in values.items()}
        record = plain(values)
        flat = not any(isinstance(value, list | dict) for value in record.values())
        choice = Choice(self.name, instance, record, self.package, flat)
        parameters = getattr(self.factory, "__dataclass_params__", None)
        if base is None and not own and flat and parameters and parameters.frozen:
            self._default = choice  # it cannot change, so all solves may share it
        return choice

    @cached_property
    def _annotations(self) -> dict[str, Any]:
        try:
            hints = typing.get_type_hints(self.factory)
        except (NameError, TypeError):  # it names a type that is imported only for type checkers
            hints = {}
        builtin = {"bool": bool, "int": int, "float": float, "str": str}
        return {
            name: hints.get(name, builtin.get(str(field.type), field.type))
            for name, field in self.fields.items()
        }
