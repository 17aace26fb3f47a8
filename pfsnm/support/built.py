"""Importing this says what is wrong if the kernels have not been compiled."""

from importlib.util import find_spec
from pathlib import Path

if find_spec("pfsnm.support.runtime") is None:
    raise ImportError(
        f"pfsnm was imported from {Path(__file__).parents[1]}, where it has not been compiled. "
        "To use an installed pfsnm, run Python from another folder. To use this one, run "
        "`make build` in the clone, and then .venv/bin/python."
    )
