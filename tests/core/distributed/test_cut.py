"""The cut of a whole problem, which needs no MPI."""

import numpy as np
import pytest
import scipy.sparse as sp
from pfsnm.backends.petsc import Petsc
from stochastic_files import save
from structured import banded_sdp, blocks, one_matrix, side_by_side, tangle

import pfsnm
from pfsnm.distributed.cut import cut_of
from pfsnm.problem.data import Triple


def cut(problem, ranks, decompose=True):
    return cut_of(problem, ranks, Petsc().separator, decompose)


def shared_and_heaviest(pieces):
    ends, ghosts = np.cumsum([piece["q"].size for piece in pieces]), set()
    for piece, end in zip(pieces, ends, strict=True):
        used = np.append(piece["A"].indices, piece["P"].indices)
        ghosts.update(used[(used < end - piece["q"].size) | (used >= end)])
    entries = [piece["A"].nnz for piece in pieces]
    return len(ghosts), max(entries) / np.mean(entries)


@pytest.mark.parametrize("ranks", [2, 3, 4, 7])
@pytest.mark.parametrize("scenarios", [28, 300])
def test_ranks_share_the_first_stage_and_hardly_more(ranks, scenarios):
    shared, heaviest = shared_and_heaviest(cut(blocks(scenarios, first_stage=12), ranks).pieces())
    assert shared <= 2 * 12 and heaviest < 1.15


def test_a_tree_is_cut_near_its_root(tmp_path):
    shared, heaviest = shared_and_heaviest(
        cut(pfsnm.read(save(tmp_path), scenarios=900), 4).pieces()
    )
    assert shared <= 2 + 4 and heaviest < 1.1


def test_independent_blocks_share_nothing():
    assert shared_and_heaviest(cut(blocks(8), 4).pieces())[0] == 0


def test_the_objective_ties_variables_too():
    n = 3000
    P = sp.diags_array([-1.0, 3.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    problem = pfsnm.Problem(np.ones(n), -sp.eye_array(n), np.ones(n), [pfsnm.NonnegativeCone(n)], P)
    shared, heaviest = shared_and_heaviest(cut(problem, 4).pieces())
    assert shared <= 12 and heaviest < 1.2


def test_rows_that_span_the_ranks_become_sums_of_subtotals():
    problem = blocks(40, first_stage=3, linking=2)
    found, whole = cut(problem, 4), pfsnm.solve(problem)
    pieces = found.pieces()
    assert shared_and_heaviest(pieces)[0] <= 3 + 2 * 3 + 5
    q, b = (np.concatenate([piece[name] for piece in pieces]) for name in "qb")
    A, point = sp.vstack([piece["A"] for piece in pieces]), Triple(whole.x, whole.s, whole.y)
    x, s, y = map(np.concatenate, zip(*found.split(point), strict=True))
    assert np.abs(A @ x + s - b).max() < 1e-5 and np.abs(q + A.T @ y).max() < 1e-6
    assert all(map(np.array_equal, found.joined(found.split(point)), point))


def test_cones_weigh_by_their_cost():
    """By their entries alone, the matrix inequality and the blocks would be an even pair."""
    assert cut(side_by_side(one_matrix(), blocks(10)), 2) is None
    assert cut(side_by_side(one_matrix(), one_matrix()), 2)


def test_cones_that_decompose_are_not_cut():
    problem = side_by_side(banded_sdp(), banded_sdp())
    assert cut(problem, 2) is None and cut(problem, 2, decompose=False)


@pytest.mark.parametrize("make", [tangle, one_matrix, lambda: pfsnm.Problem([])])
def test_where_no_cut_pays_there_is_none(make):
    assert cut(make(), 2) is None
