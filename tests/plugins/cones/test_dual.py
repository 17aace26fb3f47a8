"""The dual of any cone."""

import pickle

import numpy as np
import pytest
from spectral_problems import is_near, with_optimum

import pfsnm
from pfsnm import DualCone
from pfsnm.testing import check_cone

CONES = [
    pfsnm.ExponentialCone(),
    pfsnm.PowerCone(0.3),
    pfsnm.GeneralizedPowerCone([0.2, 0.3, 0.5], 20),
    pfsnm.LogDetCone(3),
    pfsnm.NuclearNormCone(2, 3),
    pfsnm.PSDCone(3),
    pfsnm.NonnegativeCone(4),
    DualCone(pfsnm.ExponentialCone()),
]


@pytest.mark.parametrize("step", ["long", "augmented"])
@pytest.mark.parametrize("cone", CONES, ids=repr)
def test_a_planted_optimum_in_the_dual(cone, step):
    rng, cones = np.random.default_rng(1), [DualCone(cone), cone, DualCone(cone)]
    A = rng.standard_normal((3 * cone.size, 4))
    problem, _, objective = with_optimum(rng, A, cones, np.eye(4))
    result = pfsnm.solve(pickle.loads(pickle.dumps(problem)), step=step)
    assert result.status == "optimal" or (step == "augmented" and result.status.is_answer)
    assert result.objective == pytest.approx(objective, abs=1e-6)
    assert is_near(cones, result.s) and is_near(cones, result.y, dual=True)


def test_it_passes_the_checks_of_a_plugin():
    check_cone([DualCone(pfsnm.PowerCone(0.2)), DualCone(pfsnm.PowerCone(0.6))])


def test_the_dual_of_the_zero_cone_constrains_nothing():
    cones = [DualCone(pfsnm.ZeroCone(2)), pfsnm.NonnegativeCone(2)]
    result = pfsnm.solve(pfsnm.Problem([1], [[1], [-2], [-1], [1]], [0, 0, -3, np.inf], cones))
    assert np.allclose(result.s[:3], [-3, 6, 0]) and np.allclose(result.y, [0, 0, 1, 0])
    ray = pfsnm.solve(pfsnm.Problem([-1], [[1], [-2], [-1], [-1]], [0, 0, -3, 1], cones))
    assert ray.status == "dual_infeasible" and np.allclose(ray.s, [-1, 2, 1, 1])


def test_the_dual_of_a_symmetric_cone_keeps_the_proof():
    problem = pfsnm.Problem([1], [[-1], [0], [0]], [0, 3, 4], [DualCone(pfsnm.SecondOrderCone(3))])
    assert pfsnm.solve(problem, step="proved").objective == pytest.approx(5)


def test_what_is_no_cone_or_has_no_plugin_is_named():
    class Unknown(pfsnm.Cone):
        pass

    with pytest.raises(TypeError, match="needs a cone"):
        DualCone(pfsnm.ExponentialCone)
    with pytest.raises(pfsnm.UnsupportedError, match="no plugin is registered for Unknown"):
        pfsnm.solve(pfsnm.Problem([1], [[-1]], [0], [DualCone(Unknown(1))]))
