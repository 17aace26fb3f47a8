"""The promises of release 0.1.0.  The files in `stored` and `programs` never change."""

import json
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from released.surface import find, parameters

import pfsnm
from pfsnm.cli import main

HERE = Path(__file__).parent
STORED = HERE / "stored"
OPTIMA = {"arrays": 0.6894827, "mps": 36.0, "sdpa": 3.0}


def test_every_released_name_takes_its_released_arguments():
    pytest.importorskip("cvxpy")
    for place, old in json.loads((STORED / "surface.json").read_text()).items():
        new = parameters(find(place))
        if old is None or new is None:
            continue
        places = [name.rstrip("=") for name in old if not name.startswith("*")]
        assert [name.rstrip("=") for name in new[: len(places)]] == places, place
        assert all(name in new or f"{name}=" in new for name in old), place
        assert all(name in old or name.endswith("=") or name[:2] == "**" for name in new), place


@pytest.mark.parametrize("command", ["solve", "compare", "plugins"])
def test_every_released_flag_remains(command, capsys):
    assert main([command, "--help"]) == 0
    words = capsys.readouterr().out.replace(",", " ").split()
    assert set(json.loads((STORED / "flags.json").read_text())[command]) <= set(words)


@pytest.mark.parametrize("program", sorted((HERE / "programs").glob("*.py")), ids=lambda p: p.stem)
def test_a_program_written_for_the_release_runs(program, tmp_path):
    """The code of each page of its manual, and a plugin of each kind.  They hold the assertions."""
    if "cvxpy" in program.read_text(encoding="utf-8"):
        pytest.importorskip("cvxpy")
    shutil.copytree(HERE.parents[1] / "docs" / "examples", tmp_path / "docs" / "examples")
    run = subprocess.run(
        [sys.executable, program],
        cwd=tmp_path,
        env={**os.environ, "MPLBACKEND": "agg", "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
        timeout=300,
    )
    assert run.returncode == 0, run.stderr


def stored(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", OPTIMA)
def test_a_stored_problem_solves(name):
    problem = stored(f"{name}_problem")
    assert pfsnm.solve(problem).objective == pytest.approx(OPTIMA[name], abs=1e-6)
    doubled = pfsnm.solve(problem.replace(q=2 * problem.q))
    assert doubled.status == "optimal"


@pytest.mark.parametrize("name", OPTIMA)
def test_a_stored_result_is_whole(name, tmp_path):
    problem, result = stored(f"{name}_problem"), stored(f"{name}_result")
    assert result.status is pfsnm.Status.OPTIMAL
    assert result.objective == pytest.approx(OPTIMA[name], abs=1e-6)
    assert np.allclose(problem.A @ result.x + result.s, problem.b)
    assert result.history[-1].iteration == result.iterations
    assert all(hasattr(result, field) for field in pfsnm.Result.__dataclass_fields__)
    assert "optimal" in str(result)
    again = pfsnm.solve(problem, warm_start=result, config=result.settings)
    assert again.objective == pytest.approx(result.objective, abs=1e-6)
    assert pickle.loads(pickle.dumps(result)).objective == result.objective
    if problem.origin:
        names = {"mps": ["chairs", "tables"], "sdpa": ["x[1]"]}[name]
        assert list(result.by_name().variables.names) == names
        result.write(tmp_path / "solution.json")
        start = pfsnm.read_warm_start(tmp_path / "solution.json", problem)
        assert np.array_equal(start["x"], result.x)
