"""Stochastic programs, cut files and checkpoints, under a real mpiexec."""

import json
import shutil

import numpy as np
import pytest
from launching import each_count, launch, needs_mpi
from stochastic_files import CORE, INDEPENDENT, PATHS, SCENARIOS, optimum, save
from structured import blocks, one_matrix, tangle

import pfsnm

pytestmark = needs_mpi


@pytest.fixture
def on_ranks(tmp_path):
    """What each rank finds in a folder with the three-stage plan."""
    save(tmp_path)
    (tmp_path / "tree.sto").write_text(SCENARIOS)

    def run(ranks, task, *arguments):
        finished = launch(ranks, "by_scenarios.py", task, tmp_path, *arguments)
        assert finished.returncode == 0, finished.stderr
        return json.loads(finished.stdout)

    return run


@each_count
def test_the_pieces_make_up_the_whole_problem(on_ranks, ranks):
    for rank, cases in enumerate(on_ranks(ranks, "pieces")):
        for found in cases:
            assert found["same"] and found["by name"]
            assert found["objectives"][0] == pytest.approx(found["objectives"][1], rel=1e-7)
            assert found["first stage"] == ([] if rank else ["build", "hire"])


def test_no_rank_builds_the_extensive_form(on_ranks):
    for whole, own in on_ranks(4, "memory"):
        assert own < 0.4 * whole


def test_long_pieces_take_the_steps_of_the_whole(on_ranks, tmp_path):
    """On so many pairs, the ranks cut a trial step short together."""
    (facts,) = on_ranks(2, "commands", "plan.cor --scenarios 40000 --set presolve=false")[0]
    whole = pfsnm.solve(pfsnm.read(tmp_path / "plan.cor", scenarios=40_000), presolve=False)
    assert facts["objective"] == pytest.approx(whole.objective, rel=1e-7)
    assert facts["iterations"] <= whole.iterations + 3


def test_pieces_are_presolved(on_ranks):
    errors, unknowns, without = np.array(on_ranks(2, "presolved")[0]).T
    assert errors.max() < 1e-5 and unknowns.sum() < without.sum()


@each_count
def test_a_variable_that_no_other_rank_needs_any_more_is_presolved(on_ranks, tmp_path, ranks):
    """Each node's equation goes with `rented`, whose cost then holds `room` at its bound."""
    core = CORE.replace(" E  stock2\n", " E  stock2\n E  rent2\n")
    core = core.replace("    buy2      cost", "    room rent2 1.0\n    buy2      cost")
    core = core.replace("    buy3      cost", "    rented cost 1.5 rent2 -1.0\n    buy3      cost")
    core = core.replace("ENDATA", " LO LIMIT room 2.0\n FR LIMIT rented\nENDATA")
    plain = pfsnm.solve(pfsnm.read(tmp_path / "plan.cor", scenarios=16)).objective
    save(tmp_path, core=core)
    for objective, first_stage, shared, recoveries in on_ranks(ranks, "released"):
        assert objective == pytest.approx(plain + 3.0, rel=1e-7) and not recoveries
        assert first_stage.get("room", 2.0) == 2.0 and "room" not in shared


def test_presolve_may_take_ghosts_away(on_ranks):
    errors, restarts, dropped = on_ranks(3, "loosely_shared", 60)[0]
    assert max(errors) < 1e-5 and restarts == 0 and dropped > 0


@each_count
def test_pieces_solve_in_double_double(on_ranks, ranks):
    for arithmetic, error, more_iterations in on_ranks(ranks, "double_double")[0]:
        assert arithmetic == "double-double" and error < 1e-5 and more_iterations <= 2


def test_the_solution_file_is_that_of_the_whole_problem(on_ranks, tmp_path):
    (tmp_path / "tight.cor").write_text(CORE.replace("budget    6.0", "budget    -6."))
    lines = "plan.cor -o out.json", "plan.cor --warm-start out.json", "plan.cor --scenarios 1"
    lines += "tight.cor --stages plan.tim --stochastic plan.sto", "absent.cor"
    cold, warm, one, infeasible, absent = on_ranks(3, "commands", *lines)[0]
    problem, written = pfsnm.read(tmp_path / "plan.cor"), (tmp_path / "out.json").read_text()
    start, written = pfsnm.read_warm_start(tmp_path / "out.json", problem), json.loads(written)
    assert np.abs(problem.A @ start["x"] + start["s"] - problem.b).max() < 1e-6
    assert np.abs(problem.q + problem.A.T @ start["y"]).max() < 1e-6
    rows = problem.origin.rows(start["x"], start["y"])
    assert [row["name"] for row in written["rows"]] == list(rows.names)
    assert [row["activity"] for row in written["rows"]] == pytest.approx(rows.values)
    assert written["first_stage"] == cold["first_stage"] and warm["iterations"] < cold["iterations"]
    assert one["status"] == "optimal"
    assert "budget" in [culprit["name"] for culprit in infeasible["conflict"]]
    assert absent["code"] == 2 and "absent.cor: cannot be read" in absent["err"]


def test_rounding_noise_on_a_variable_of_another_rank(on_ranks, tmp_path):
    noisy = CORE.replace("need2     0.8", "need2     0.8            stock2    1e-17")
    (facts,) = on_ranks(2, "commands", f"{save(tmp_path, core=noisy)}")[0]
    assert facts["objective"] == pytest.approx(optimum(PATHS[INDEPENDENT])[0], rel=1e-7)


def test_the_command_cuts_shares_or_solves_alone(on_ranks, tmp_path):
    problems = {"blocks.mps": blocks(30, 5, linking=2), "tangle.mps": tangle()}
    problems["matrix.cbf"] = one_matrix()
    for name, problem in problems.items():
        pfsnm.write(problem, tmp_path / name)
    lines = *problems, "tangle.mps --set petsc.form=schur"
    cut, alone, dense, asked = found = on_ranks(3, "commands", *lines)[0]
    for facts, problem in zip(found, [*problems.values(), tangle()], strict=True):
        assert facts["objective"] == pytest.approx(pfsnm.solve(problem).objective, rel=1e-6)
    assert cut["statistics"]["interface_unknowns"] <= 25 and not cut["err"]
    assert "first rank solves it alone" in alone["err"] and alone["settings"]["backend"] == "ldl"
    assert "share its factor" in dense["err"] and "ScaLAPACK" in dense["statistics"]["method"]
    assert "share its factor" in asked["err"] and asked["statistics"]["ranks"] == 3


def test_an_answer_that_fails_on_the_whole_problem_is_not_claimed(on_ranks, tmp_path):
    pfsnm.write(problem := blocks(30, 5, linking=2), tmp_path / "blocks.mps")
    (facts,) = on_ranks(2, "spoiled", "blocks.mps")[0]
    assert facts["recoveries"] == ["whole problem"] and "no answer that holds" in facts["err"]
    assert facts["objective"] == pytest.approx(pfsnm.solve(problem).objective, rel=1e-6)
    assert facts["primal_residual"] < 1e-7


def test_a_checkpoint_resumes_on_any_number_of_ranks(on_ranks, tmp_path):
    pfsnm.write(blocks(30, 5, linking=2), tmp_path / "blocks.mps")
    pfsnm.write(one_matrix(), tmp_path / "matrix.cbf")
    files = {"plan.cor": {"scenarios": 400}, "blocks.mps": {}, "matrix.cbf": {}}
    lines = [
        f"{name} --checkpoint {name}.state" + " --scenarios 400" * bool(options)
        for name, options in files.items()
    ]
    on_ranks(3, "commands", *(f"{line} --set max_iterations=6" for line in lines))
    for name in files:
        shutil.copy(tmp_path / f"{name}.state", tmp_path / f"{name}.copy")
    *resumed, other = on_ranks(2, "commands", *lines, f"{lines[0]} --seed 1")[0]
    for facts, (name, options) in zip(resumed, files.items(), strict=True):
        problem = pfsnm.read(tmp_path / name, **options)
        whole = pfsnm.solve(problem)
        serial = pfsnm.solve(problem, checkpoint=tmp_path / f"{name}.copy")
        assert facts["statistics"]["resumed_at"] == serial.statistics["resumed_at"] == 6
        assert 6 + max(facts["iterations"], serial.iterations) <= whole.iterations + 3
        assert [facts["objective"], serial.objective] == pytest.approx([whole.objective] * 2)
    assert other["code"] == 2 and "another problem" in other["err"]


def test_a_rank_that_raises_before_it_calls_pfsnm_ends_the_job(tmp_path):
    run = launch(3, "by_scenarios.py", "raises", save(tmp_path).parent)
    assert run.returncode != 0 and "no data for this rank" in run.stderr
