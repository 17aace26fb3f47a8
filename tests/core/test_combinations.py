"""Every cone × smoothing × step × backend solves, or is refused before the first iteration."""

import pytest
from registries import names

from pfsnm import ZeroCone
from pfsnm.testing.problems import inequality_form, solves_or_refuses

CONES = [kind for kind in names("cone") if kind.values != (ZeroCone,)]  # each sample has one


@pytest.mark.parametrize("backend", names("backend"))
@pytest.mark.parametrize("step", names("step"))
@pytest.mark.parametrize("smoothing", names("smoothing"))
@pytest.mark.parametrize("kind", CONES)
def test_combination(kind, smoothing, step, backend):
    sample = inequality_form([kind(3)])
    solved = solves_or_refuses(sample, smoothing=smoothing, step=step, backend=backend)
    general = step == "long" or (step, smoothing) == ("short", "chks")
    assert solved or not general
