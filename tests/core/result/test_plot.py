import dataclasses
import sys
from math import inf

import matplotlib
import numpy as np
import pytest
from planted import planted
from small_models import INFEASIBLE, UNBOUNDED

import pfsnm
from pfsnm.problem.origin import Origin
from pfsnm.result.plot import profile

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(scope="module")
def result():
    return pfsnm.solve(planted(0, "mixed").problem)


def test_the_curves_are_the_history(result):
    matplotlib.use("agg")
    from matplotlib import pyplot

    figure = result.plot()
    assert figure is pyplot.gcf()
    pyplot.close(figure)
    lines = [line for axes in figure.axes for line in axes.lines]
    fields = ["primal_residual", "dual_residual", "gap", "mu", "step", "distance"]
    for line, field in zip(lines, fields, strict=True):
        wanted = [(record.iteration, getattr(record, field)) for record in result.history]
        np.testing.assert_allclose(np.nan_to_num(line.get_xydata())[1:], wanted[1:])


@pytest.mark.parametrize(("text", "place"), [(INFEASIBLE, 0), (UNBOUNDED, 1)])
def test_a_certificate_is_drawn_in_place_of_the_residuals(tmp_path, text, place):
    (tmp_path / "a.mps").write_text(text)
    found = pfsnm.solve(pfsnm.read(tmp_path / "a.mps"), presolve=False)
    (line,) = found.plot(tmp_path / "a.png").axes[0].lines
    errors = np.array(found.certificate_errors)[:, place]
    assert errors[-1] < 1e-6
    np.testing.assert_array_equal(
        line.get_ydata(), np.where((errors > 0) & (errors < inf), errors, np.nan)
    )
    stored = dataclasses.replace(found, certificate_errors=())
    assert len(stored.plot(tmp_path / "a.png").axes[0].lines) == 3


def test_an_empty_history_and_a_name_with_dollars(result, tmp_path):
    odd = dataclasses.replace(result, history=(), origin=Origin(name=r"$\nonsense$"))
    odd.plot(tmp_path / "a.svg")
    assert r"$\nonsense$" in (tmp_path / "a.svg").read_text()


def test_the_profile_counts_problems_within_each_factor(tmp_path):
    ratios = np.array([[1, 8, 1, inf], [2, 1, inf, inf]])
    first, second = profile(["a", "b"], ratios, "time", tmp_path / "p.pdf").axes[0].lines
    assert first.get_xydata()[:-1].tolist() == [[1, 0.5], [8, 0.75]]
    assert second.get_xydata()[:-1].tolist() == [[1, 0.25], [2, 0.5]]
    assert (tmp_path / "p.pdf").read_bytes().startswith(b"%PDF")


def test_without_matplotlib_the_error_names_the_extra(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"pip install '\.\[plot\]'"):
        result.plot()
