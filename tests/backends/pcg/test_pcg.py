import numpy as np
import pytest
import scipy.sparse as sp
from backend_problems import KINDS, network, standard_form, with_dense_columns
from pfsnm.backends.ldl.backend import LDL
from pfsnm.backends.pcg.backend import PCG
from planted import assert_solves

import pfsnm
from pfsnm.api import Form
from pfsnm.testing import check_backend

PRECONDITIONERS = ["incomplete", "diagonal"]


def solved(case, **options):
    result = pfsnm.solve(case.problem, backend=PCG(**options))
    assert_solves(case, result)
    return result.statistics


@pytest.mark.parametrize("preconditioner", PRECONDITIONERS)
def test_conforms(preconditioner):
    check_backend(PCG(preconditioner))


@pytest.mark.parametrize("preconditioner", PRECONDITIONERS)
@pytest.mark.parametrize("kind", KINDS)
def test_solves(kind, preconditioner):
    assert solved(KINDS[kind](), preconditioner=preconditioner)["inner_iterations"] > 0


def test_the_method_suits_the_matrix():
    assert solved(KINDS["standard lp"]())["method"] == "cg"
    assert solved(with_dense_columns(0))["method"] == "sqmr"


@pytest.mark.parametrize("kind", KINDS)
def test_the_diagonal_preconditioner_assembles_nothing(kind, monkeypatch):
    monkeypatch.delattr(Form, "rows")
    assert solved(KINDS[kind](), preconditioner="diagonal")["preconditioner"] == "diagonal"


def test_a_flow_needs_a_sliver_of_the_complete_factor():
    case = network(0, 1000, 8000)
    complete = pfsnm.solve(case.problem, max_iterations=0).statistics["factor_nonzeros"]
    statistics = solved(case)
    assert statistics["factor_nonzeros"] < complete / 5
    assert statistics["unconverged_solves"] == 0


def ill_conditioned():
    rng = np.random.default_rng(0)
    random = sp.random_array((150, 280), density=0.02, random_state=rng)
    return standard_form(rng, random + sp.eye_array(150, 280))


def test_the_factor_tightens_when_cg_stalls():
    case = ill_conditioned()
    first = pfsnm.solve(case.problem, backend="pcg", max_iterations=0).statistics
    assert solved(case)["drop_tolerance"] < first["drop_tolerance"]


def test_the_fill_is_capped():
    case, backend = ill_conditioned(), PCG(fill=1.5, max_iterations=3)
    statistics = pfsnm.solve(case.problem, backend=backend, max_iterations=8).statistics
    assert statistics["preconditioner"] == "incomplete"
    assert 1 < statistics["fill"] <= 1.5
    assert statistics["unconverged_solves"] > 0  # and no other backend stepped in


def test_a_dense_block_past_the_cap_gets_the_diagonal():
    rng = np.random.default_rng(0)
    size = pfsnm.PSDCone(10).size
    problem = pfsnm.Problem(
        q=rng.random(size), A=-sp.eye_array(size, format="csc"), b=np.zeros(size),
        P=sp.eye_array(size, format="csc"), cones=[pfsnm.PSDCone(10)],
    )  # fmt: skip
    result = pfsnm.solve(problem, backend=PCG(fill=2))
    assert result.statistics["preconditioner"] == "diagonal"
    assert result.objective == pytest.approx(pfsnm.solve(problem).objective, abs=1e-6)


@pytest.mark.parametrize("form", ["schur", "quasidefinite"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_form_knows_its_diagonal_and_size_unassembled(kind, form):
    forms = []

    class Watched(LDL):
        def prepare(self, system):
            solver = super().prepare(system)
            forms.append(solver.form)
            return solver

    pfsnm.solve(KINDS[kind]().problem, backend=Watched(form=form), max_iterations=3)
    rows = forms[0].rows()
    assert rows.pattern.nnz <= forms[0].entries()
    ratio = forms[0].diagonal() / rows.values()[rows.pattern.indptr[:-1]]
    slack = 10 if "sdp" in kind or kind == "mixed" else 1 + 1e-9
    assert 1 / slack < ratio.min() <= ratio.max() < slack


@pytest.mark.parametrize(
    "option", [{"fill": 0.5}, {"fill": np.inf}, {"max_iterations": 0}, {"preconditioner": "amg"}]
)
def test_bad_options_are_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        PCG(**option)
