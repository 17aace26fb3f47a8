"""Run the compiled copy of a module, for as long as its source is as it was built."""

import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from zlib import crc32


@cache
def fastest(name: str) -> ModuleType:
    """After an edit, the module itself: slower on tiny problems, but never out of date."""
    module = sys.modules[name]
    with suppress(ImportError, OSError):
        copy = import_module(f"{name}_compiled")
        if crc32(Path(module.__file__ or "").read_bytes()) == copy.SOURCE_CHECKSUM:
            return copy
    return module
