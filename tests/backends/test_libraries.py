import subprocess
import sys

import pytest
from pfsnm.backends.libraries import load

SOLVE = """
import sys, pfsnm
problem = pfsnm.Problem(q=[1.0], A=[[-1.0]], b=[0.0], cones=[pfsnm.NonnegativeCone(1)])
"""


def run(code):
    command = [sys.executable, "-c", SOLVE + code]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def test_no_optional_library_is_imported_until_it_is_used():
    result = run(
        "pfsnm.solve(problem, backend='pcg'); pfsnm.registry.registry().report()\n"
        "print({'sksparse', 'petsc4py', 'mpi4py', 'threadpoolctl'} & set(sys.modules))"
    )
    assert result.stdout.strip() == "set()", result.stderr


@pytest.mark.parametrize(("backend", "module"), [("cholmod", "sksparse"), ("petsc", "petsc4py")])
def test_a_missing_extra_gets_the_install_command(backend, module):
    result = run(f"sys.modules['{module}'] = None; pfsnm.solve(problem, backend='{backend}')")
    message = result.stderr.splitlines()[-1]
    assert module in message
    assert f"pip install '.[{backend}]'" in message


def test_a_library_that_cannot_load_gets_the_install_command():
    with pytest.raises(ValueError, match=r"cannot load pfsnm\.absent.*make it"):
        load("pfsnm.absent", "make it")
