import csv
import dataclasses
import json
import os
import stat
from pathlib import Path

import numpy as np
import pytest
import sample_files
from numpy.testing import assert_allclose
from small_models import INFEASIBLE, SHOP, UNBOUNDED

import pfsnm

STORED = Path(__file__).with_name("shop_version_1.json")


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save_and_read(text):
        Path("model").write_text(text, encoding="utf-8")
        return pfsnm.read("model")

    return save_and_read


def test_values_and_duals_have_the_files_names_and_signs(read):
    variables, rows = pfsnm.solve(read(SHOP)).by_name()
    assert list(variables.names) == ["chairs", "tables", "stools"]
    assert list(rows.names) == ["frames", "wood", "hours"]
    assert_allclose(variables[1:], [[2, 6, 0], [0, 0, -2.5]], atol=1e-6)
    assert_allclose(rows[1:], [[2, 12, 18], [0, 1.5, 1]], atol=1e-6)


def test_a_rays_activities_leave_out_the_rows_constants(read):
    # Minimise -x with 2x + 5 ≥ 0.
    text = "VER\n3\nOBJSENSE\nMIN\nVAR\n1 1\nF 1\nCON\n1 1\nL+ 1\n"
    result = pfsnm.solve(read(text + "OBJACOORD\n1\n0 -1\nACOORD\n1\n0 0 2\nBCOORD\n1\n0 5\n"))
    assert result.status == "dual_infeasible"
    assert_allclose(result.by_name().rows.values, [2])


def test_a_problem_from_arrays_has_no_names(tmp_path):
    result = pfsnm.solve(pfsnm.Problem([1], P=[[1]]))
    with pytest.raises(pfsnm.InputError, match="has names"):
        result.write(tmp_path / "s.json")
    assert not os.listdir(tmp_path)


def test_the_stored_version_1_file_is_still_read_and_written(read):
    problem = read(SHOP)
    start = pfsnm.read_warm_start(STORED, problem)
    assert_allclose(start["x"], [2, 6, 0], atol=1e-6)
    assert_allclose(problem.A.T @ start["y"], -problem.q, atol=1e-6)
    pfsnm.solve(problem).write("s.json")
    old, new = (json.loads(path.read_text()) for path in (STORED, Path("s.json")))
    assert old.keys() <= new.keys() and new["version"] == 1
    for key in ("variables", "rows"):
        assert new[key] == [pytest.approx(entry, abs=1e-6) for entry in old[key]]


def test_names_stay_text(read):
    names = {"chairs": "=A1", "tables": '@é,"x"', "stools": "-1+1", "wood": "'w"}
    text = SHOP
    for old, new in names.items():
        text = text.replace(old, new)
    result = pfsnm.solve(read(text))
    result.write("s.CSV")
    with open("s.CSV", encoding="utf-8-sig", newline="") as file:
        header, objective, *lines = csv.reader(file)
    assert header == ["kind", "name", "value", "dual"] and objective[:2] == ["objective", "optimal"]
    assert [line[1] for line in lines] == ["'=A1", '\'@é,"x"', "'-1+1", "frames", "''w", "hours"]
    assert float(lines[2][3]) == pytest.approx(-2.5)
    result.write("s.json")
    variables = json.loads(Path("s.json").read_bytes())["variables"]
    assert [entry["name"] for entry in variables] == list(names.values())[:3]


def test_a_failed_write_leaves_the_old_file(read, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    result = pfsnm.solve(read(SHOP))
    Path("s.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(pfsnm.InputError, match="No space left"):
        result.write("s.json")
    assert Path("s.json").read_text() == "old" and sorted(os.listdir()) == ["model", "s.json"]


@pytest.mark.skipif(os.name != "posix", reason="needs links, modes and named pipes")
def test_links_modes_and_pipes_survive(read):
    result = pfsnm.solve(read(SHOP))
    Path("private.json").touch(0o600)
    Path("link.json").symlink_to("private.json")
    result.write("link.json")
    assert Path("link.json").is_symlink() and stat.S_IMODE(os.stat("link.json").st_mode) == 0o600
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        result.write("pipe")
        assert pipe.read() == Path("private.json").read_bytes()
    assert Path("pipe").is_fifo()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_warm_start_comes_back_bit_for_bit(read, encoding):
    problem = read(sample_files.MPS)
    result = pfsnm.solve(problem)
    result.write("s.json")
    Path("s.json").write_text(Path("s.json").read_text(), encoding, newline="\r\n")
    start = pfsnm.read_warm_start("s.json", problem)
    assert all(np.array_equal(start[key], getattr(result, key)) for key in "xsy")


@pytest.mark.parametrize("text", [sample_files.MPS, sample_files.CBF], ids=["mps", "cbf"])
def test_the_names_alone_give_back_the_multipliers(read, text):
    problem, solved = read(text), pfsnm.solve(read(SHOP))
    origin, rng = problem.origin, np.random.default_rng(0)
    x, y = rng.standard_normal(problem.q.size), rng.standard_normal(problem.b.size)
    y[origin.equalities : origin.equalities + origin.inequalities] = 0
    dataclasses.replace(solved, x=x, y=y, s=np.empty(0), origin=origin).write("s.json")
    assert_allclose(pfsnm.read_warm_start("s.json", problem)["y"], y, atol=1e-12)


def test_a_changed_model_is_matched_by_name(read):
    text = SHOP.replace(" L frames\n L wood\n L hours", " L hours\n L wood\n L frames")
    problem = read(text.replace("COLUMNS\n", "COLUMNS\n    desks profit 1 hours 4\n"))
    with pytest.warns(pfsnm.InputWarning, match="lacks 1 of the model's 4 variables and 0 of"):
        start = pfsnm.read_warm_start(STORED, problem)
    assert_allclose(start["x"], [0, 2, 6, 0], atol=1e-6)
    assert_allclose(problem.origin.rows(start["x"], start["y"]).duals, [1, 1.5, 0], atol=1e-6)
    assert pfsnm.solve(problem, warm_start=start).objective == pytest.approx(36)


@pytest.mark.parametrize("text", [INFEASIBLE, UNBOUNDED], ids=["infeasible", "unbounded"])
def test_a_certificate_is_no_start(read, text):
    pfsnm.solve(read(text)).write("s.json")
    with pytest.warns(pfsnm.InputWarning, match="certificate"):
        assert pfsnm.read_warm_start("s.json", read(SHOP)) is None


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "other"}, "not a solution file"),
        ({"version": 2}, "version is 2"),
        ({"rows": None}, "must be a list"),
        ({"variables": [{"name": "chairs"}]}, "reduced_cost"),
        ({"variables": [{"name": "chairs", "value": "2,5", "reduced_cost": 0}]}, "not a number"),
        ({"variables": [{"name": "chairs", "value": None, "reduced_cost": 0}]}, "'chairs'"),
        ({"variables": [{"name": "other", "value": 1, "reduced_cost": 0}]}, "none of its"),
        ({"y": 3}, "not a number"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(read, change, cause):
    Path("s.json").write_text(json.dumps(json.loads(STORED.read_text()) | change))
    with pytest.raises(pfsnm.InputError, match=cause):
        pfsnm.read_warm_start("s.json", read(SHOP))
