"""Whole solves on the pool of threads."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest
import scipy.sparse as sp
from planted import assert_solves, planted, with_optimum

import pfsnm
from pfsnm import ExponentialCone, NonnegativeCone, PowerCone, PSDCone, SecondOrderCone, ZeroCone
from pfsnm.support.pool import offering, threads_started, together
from pfsnm.vectors import combine, dot, norm_inf

CONES = {  # enough of each that its kernels are shared out
    "linear": [ZeroCone(4000), NonnegativeCone(52_000)],
    "second-order": [SecondOrderCone(3), SecondOrderCone(6)] * 2600,
    "exponential": [ExponentialCone()] * 1500,
    "power": [PowerCone(0.3)] * 1500,
    "semidefinite": [PSDCone(6)] * 200 + [PSDCone(40)] * 2 + [PSDCone(66)] * 3,
}


@cache
def case(kind):
    """Each row meets a few neighbouring variables, some are bounds, and one variable is a hub."""
    rng, cones = np.random.default_rng(0), CONES[kind]
    m = sum(cone.size for cone in cones)
    n = m // (20 if kind == "semidefinite" else 3)
    rows = np.repeat(np.arange(m), 3)
    columns = np.minimum(rows * n // m + rng.integers(0, 6, rows.size), n - 1)
    if kind == "linear":
        columns = rows * 3 % n + rng.integers(0, 6, rows.size) * (rows % 4 > 0)
        columns = np.where(rng.random(rows.size) < 0.002, 0, np.minimum(columns, n - 1))
    A = sp.csc_array((rng.standard_normal(rows.size), (rows, columns)), shape=(m, n))
    return with_optimum(rng, A, cones, sp.eye_array(n) if kind == "power" else None)


def bits(result):
    return result.iterations, result.x.tobytes(), result.y.tobytes()


@pytest.mark.parametrize("kind", CONES)
def test_threads_find_the_planted_optimum_and_repeat_it_to_the_last_bit(kind):
    for threads in (2, 5):
        first, second = (pfsnm.solve(case(kind).problem, threads=threads) for _ in range(2))
        assert_solves(case(kind), first)
        assert bits(first) == bits(second)


@pytest.mark.parametrize("settings", [{"smoothing": "fb"}, {"ldl.form": "quasidefinite"}])
def test_other_plugins_on_threads(settings):
    assert_solves(case("linear"), pfsnm.solve(case("linear").problem, threads=3, **settings))


@pytest.mark.parametrize("kind", ["linear", "second-order", "semidefinite"])
def test_solves_that_compete_for_the_pool_get_the_bits_of_one_that_has_it(kind):
    """A share then runs on a worker or on its caller, as it happens.  A race would show here."""

    def solve(_):
        return bits(pfsnm.solve(case(kind).problem, threads=4, max_iterations=5))

    alone = solve(0)
    with ThreadPoolExecutor(3) as callers:
        assert all(each == alone for each in callers.map(solve, range(6)))


def in_a_forked_child(function):
    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=lambda: sender.send(function()))
    child.start()
    try:
        assert receiver.poll(120)
        return receiver.recv()
    finally:
        child.kill()
        child.join()


def started_by(problem, threads):
    before = threads_started()
    result = pfsnm.solve(problem, threads=threads, max_iterations=3)
    return threads_started() - before, bits(result)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_that_is_forked_during_a_solve_has_threads_of_its_own():
    problem, children = case("linear").problem, []

    def fork(record):
        children.append(in_a_forked_child(lambda: started_by(problem, 2)))

    result = pfsnm.solve(problem, threads=2, max_iterations=3, callback=fork)
    assert children and all(started > 0 and own == bits(result) for started, own in children)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_no_thread_starts_for_a_small_problem_or_when_one_is_asked_for():
    assert in_a_forked_child(lambda: started_by(planted(0, "mixed").problem, 8))[0] == 0
    for kind in CONES:
        assert in_a_forked_child(lambda kind=kind: started_by(case(kind).problem, 1))[0] == 0


def test_ctrl_c_ends_a_solve_on_threads_and_the_next_one_works():
    def interrupt(record):
        if record.iteration == 2:
            threading.Thread(target=os.kill, args=(os.getpid(), signal.SIGINT)).start()

    result = pfsnm.solve(case("linear").problem, threads=2, callback=interrupt)
    assert result.status == "interrupted"
    assert_solves(case("linear"), pfsnm.solve(case("linear").problem, threads=2))


@pytest.mark.parametrize("threads", [2, 3, 7, 1000])
def test_long_vectors_are_covered_once(threads):
    x = np.arange(200_003.0)
    with offering(threads):
        for _ in range(200):
            assert dot(x, np.ones_like(x)) == x.sum() and norm_inf(x) == x[-1]
        np.testing.assert_array_equal(combine(2, x, -1, x), x)
        x[150_000] = np.nan
        assert np.isnan(norm_inf(x))


@pytest.mark.parametrize("threads", [1, 3])
def test_together_keeps_the_order_and_raises_what_a_call_does(threads):
    with offering(threads):
        assert together(abs, range(-9, 0)) == list(range(9, 0, -1)) and together(abs, []) == []
        with pytest.raises(ZeroDivisionError):
            together(lambda k: 1 / k, [3, 2, 1, 0])
