"""Describe the public names of the installed pfsnm: each one's members and their parameters."""

import importlib
import inspect
import re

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
        declared = getattr(found, "__annotations__", {})  # a compiled class listed its attributes
        found = getattr(found, name, None) if name in declared else getattr(found, name)
    return found


def from_docstring(slot):
    """The __init__ of a compiled class, as the first line of the class's docstring declares it."""
    kind = slot.__objclass__
    declared = re.match(rf"{kind.__name__}\((.*)\)", kind.__doc__ or "")
    if not declared:
        return slot
    listed = re.findall(r"(\w+)(=[^,]*)?(?:,|$)", declared[1])
    return eval(f"lambda self, {', '.join(n + '=None' * bool(v) for n, v in listed)}: None")


def parameters(thing):
    """As a call sees them, such as "rho", "*", "relax=".  None if Python cannot tell."""
    if not inspect.isroutine(thing):
        return None
    if isinstance(thing, type(object.__init__)):
        thing = from_docstring(thing)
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
