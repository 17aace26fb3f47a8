"""Print what building and running pfsnm needs, with some extras:  requirements.py test lint"""

import re
import sys
import tomllib
from pathlib import Path

FILE = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))


def requirements(extra):
    """An extra may include others, as pfsnm[cvxpy,plot]."""
    for requirement in FILE["project"]["optional-dependencies"][extra]:
        if included := re.fullmatch(r"pfsnm\[(.*)\]", requirement):
            for name in included[1].split(","):
                yield from requirements(name.strip())
        else:
            yield requirement


print(*FILE["build-system"]["requires"], *FILE["project"]["dependencies"], sep="\n")
for extra in sys.argv[1:]:
    print(*requirements(extra), sep="\n")
