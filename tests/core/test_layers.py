"""The core knows no part, and the parts know only the core's public modules."""

import ast
import re
from pathlib import Path

import pytest

import pfsnm.api
from pfsnm.registry import registry

ROOT = Path(__file__).parents[2]
PUBLIC = {"api", "threads", "limits", "errors", "sparse", "kernel", "vectors", "theory"}
IMPORT = re.compile(
    r"^[ \t]*(?:from (\S+) c?import (\([^)]*\)|.*)|c?import ([\w., ]+))", flags=re.MULTILINE
)


def sources(*folders, suffixes=(".py", ".pyi", ".pyx", ".pxd")):
    found = [p for f in folders for p in sorted((ROOT / f).rglob("*")) if p.suffix in suffixes]
    assert found
    return found


def imports(path):
    """The absolute name of each thing imported, by Python or by Cython."""
    parts = path.relative_to(ROOT).parts[:-1]
    package = parts if parts[0] == "pfsnm" else ("pfsnm", *parts)
    for module, names, plain in IMPORT.findall(path.read_text(encoding="utf-8")):
        if dots := len(module) - len(module.lstrip(".")):
            module = ".".join([*package[: len(package) + 1 - dots], module[dots:]]).rstrip(".")
        for name in re.sub(r"#.*|[()]", "", names or plain).split(","):
            if name.split():
                yield f"{module}.{name.split()[0]}".lstrip(".").split(".")


def test_the_core_imports_no_part():
    for path in sources("pfsnm"):
        for name in imports(path):
            assert not {"plugins", "backends"} & set(name[: 1 + (name[0] == "pfsnm")]), path


@pytest.mark.parametrize("folder", ["plugins", "backends"])
def test_parts_import_only_public_modules(folder):
    for path in sources(folder):
        for name in imports(path):
            if name[0] == "pfsnm" and name[1:2] != [folder]:
                aliases = ["arrays"] if path.suffix == ".pyi" else []
                assert name[1] in [*PUBLIC, *pfsnm.__all__, *aliases], (path, name)
                assert not name[-1].startswith("_"), (path, name)
                assert name[1] != "api" or name[-1] in [*pfsnm.api.__all__, "api"], (path, name)


def test_the_example_packages_import_only_the_api():
    for path in sources("docs/examples/hermitian", "docs/examples/kanzow_kleinmichel"):
        for name in imports(path):
            assert name[0] in ("math", "dataclasses", "numpy") or name[:2] == ["pfsnm", "api"]


def test_the_driver_names_no_part():
    parts = registry().parts()
    forbidden = {part.factory.__name__ for part in parts} | {"SecondOrderCone", "PSDCone"}
    forbidden |= {part.name for part in parts if part.kind != "cone"}
    files = sources("pfsnm/iteration", "pfsnm/newton", suffixes=[".py"])
    for path in [*files, ROOT / "pfsnm/solver.py", ROOT / "pfsnm/workspace.py"]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Constant | ast.Name | ast.alias):
                word = next(getattr(node, k) for k in ("value", "id", "name") if hasattr(node, k))
                assert word not in forbidden, (path, word)
