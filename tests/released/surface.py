"""Describe the public names of the installed pfsnm: each one's members and their parameters."""

import ast
import importlib
import inspect
import sys
from pathlib import Path

MODULES = ["pfsnm", "pfsnm.api", "pfsnm.testing"]
OTHERS = [
    "pfsnm.backends.ldl:LDL",
    "pfsnm.backends.petsc:Petsc",
    "pfsnm.cvxpy:PFSNM",
    "pfsnm.distributed:Problem",
    "pfsnm.plugins.cones.nonnegative:Orthant",
    "pfsnm.plugins.smoothing.chks:CHKS",
    "pfsnm.presolve:Reduction",
    "pfsnm.presolve:presolve",
    "pfsnm.problem.data:Data",
    "pfsnm.theory:ReducedLagrangian",
]


def find(place):
    module, _, path = place.partition(":")
    found = importlib.import_module(module)
    for name in path.split("."):
        found = getattr(found, name)
    return found


def from_source(slot):
    """The __init__ of a class that is compiled from Python, as its source declares it."""
    kind = slot.__objclass__
    compiled = Path(getattr(sys.modules[kind.__module__], "__file__", "none"))
    source = compiled.with_name(compiled.name.partition(".")[0] + ".py")
    for node in ast.parse(source.read_text(encoding="utf-8")).body if source.exists() else ():
        if getattr(node, "name", None) == kind.__name__:
            (init,) = (part for part in node.body if getattr(part, "name", None) == "__init__")
            names = [argument.arg for argument in init.args.args]
            required = len(names) - len(init.args.defaults)
            listed = [name + "=None" * (k >= required) for k, name in enumerate(names)]
            return eval(f"lambda {', '.join(listed)}: None")
    return slot


def parameters(thing):
    """As a call sees them, such as "rho", "*", "relax=".  None if Python cannot tell."""
    if not inspect.isroutine(thing):
        return None
    if isinstance(thing, type(object.__init__)):
        thing = from_source(thing)
    try:
        listed = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    marks = {inspect.Parameter.KEYWORD_ONLY: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    return [marks.get(p.kind, "") + p.name + "=" * (p.default is not p.empty) for p in listed]


def surface():
    places = [f"{m}:{name}" for m in MODULES for name in importlib.import_module(m).__all__]
    described = {}
    for place in places + OTHERS:
        described[place] = parameters(thing := find(place))
        if inspect.isclass(thing):
            for name in vars(thing):
                if not name.startswith("_") or name == "__init__":
                    described[f"{place}.{name}"] = parameters(getattr(thing, name))
    return described
