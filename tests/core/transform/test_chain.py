"""A new transform is a class and one line in the list, or one method of a cone."""

import numpy as np
import pytest
from pfsnm.plugins.cones.second_order import SecondOrder
from planted import assert_solves, planted, random_case
from solving import assert_holds

import pfsnm
from pfsnm.api import Transform
from pfsnm.transform import TRANSFORMS
from pfsnm.transform.chain import CHECKED


class Tripled(Transform):
    """A problem with a linear objective, in units that make x and s three times as large."""

    def __init__(self, given):
        self.data, self.restored = given._replace(b=3 * given.b), 0

    def restrict(self, x, s, y):
        return 3 * x, 3 * s, y

    def restore(self, x, s, y, ray):
        self.restored += 1
        return x / 3, s / 3, y


@pytest.fixture(params=["list", "cone"])
def made(request, monkeypatch):
    """The transforms that have been made, through the list or through a cone's hook."""
    made = []

    def tripled(data, chain=None):
        made.append(Tripled(data))
        return made[-1]

    if request.param == "cone":
        monkeypatch.setattr(SecondOrder, "transforms", lambda data, **how: [tripled(data)])
        yield made
    else:
        TRANSFORMS.insert(TRANSFORMS.index(CHECKED) + 1, tripled)
        yield made
        TRANSFORMS.remove(tripled)


def test_solutions_and_warm_starts_pass_through_it(made):
    case = planted(0, "socp")
    assert_solves(case, cold := pfsnm.solve(case.problem))
    assert made[-1].restored and not cold.recoveries
    assert_solves(case, warm := pfsnm.solve(case.problem, warm_start=cold))
    assert warm.iterations < cold.iterations / 2


def test_certificates_pass_through_it(made):
    for seed in (seed for seed in range(60) if seed % 5 > 2):
        problem, status, _ = random_case(seed, 0)
        if problem.P is None or not np.any(problem.P.data):
            result = pfsnm.solve(problem)
            assert result.status == status
            assert_holds(problem, result)
    assert any(each.restored for each in made)
