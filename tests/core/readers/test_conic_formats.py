"""At a random point, b - Ax must be what the format's definition puts in each cone."""

import struct
import zlib

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sample_files import BARRIER_CBF, CBF, QP, SDPA, SEDUMI, content, mat, svec

from pfsnm import (
    ExponentialCone,
    GeneralizedPowerCone,
    InputError,
    NonnegativeCone,
    PowerCone,
    PSDCone,
    SecondOrderCone,
    TooLargeError,
    ZeroCone,
)


def point(problem):
    x = np.random.default_rng(1).normal(size=problem.q.size)
    return x, problem.b - problem.A @ x


def rotated(u, v, w):
    return [(u + v) / np.sqrt(2), (u - v) / np.sqrt(2), w]


def test_cbf(read):
    problem = read(CBF, "model.cbf")
    x, s = point(problem)
    X = np.array([[x[5], x[6]], [x[6], x[7]]])
    G = [[9, 2.5 * x[3] - 1], [2.5 * x[3] - 1, x[2]]]
    linear = [5 * x[1] + 6 * X[0, 1] - 7, X[1, 1] - x[4], -x[4]]
    assert_allclose(s, [*linear, x[0] + 6, 2 * x[3], *rotated(*x[:3]), *svec(G), *svec(X)])
    cones = ZeroCone(1), NonnegativeCone(2), SecondOrderCone(2), SecondOrderCone(3)
    assert problem.cones == (*cones, PSDCone(2), PSDCone(2))
    objective = np.sum(X * [[1.5, -2], [-2, 0]]) + 4 * x[3] + 0.5
    assert problem.q @ x + problem.constant == pytest.approx(-objective)
    assert problem.origin.variable_names[4:] == ["x[4]", "X0[0,0]", "X0[0,1]", "X0[1,1]"]
    assert problem.A[-3:, :].nnz == 3
    assert content(read(CBF.lower(), "model.cbf")) == content(problem)


def test_cbf_integers_need_relax(read):
    text = CBF.replace("PSDCON", "INT\n1\n3\nPSDCON")
    with pytest.raises(InputError, match=r"line 20: the variable x\[3\] is integer"):
        read(text, "model.cbf")
    assert content(read(text, "model.cbf", relax=True)) == content(read(CBF, "model.cbf"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("QR 3", "GMEANABS 3", r"line 14: the cone GMEANABS \(geometric mean cone\) is not"),
        ("QR 3", "@0:POW 3", "line 14: no POWCONES section above lists the cone @0:POW"),
        ("F 1", "EXP* 1", "line 15: an exponential cone has three members"),
        ("OBJSENSE", "POWCONES\n1 2\n2\n1\n0\nOBJSENSE", "line 9: .* must be positive"),
        ("OBJSENSE", "POWCONES\n1 3\n2\n1\n1\nOBJSENSE", "line 6: .* declares 3 weights"),
        ("PSDCON", "CHANGE", "line 18: the section CHANGE"),
        ("DCOORD", "CHANGE", "the section CHANGE is not supported"),
        ("QR 3", "QR 1", "line 14: a rotated cone needs"),
        ("5 3", "6 3", "line 13: VAR declares 6 members, but its cones have 5"),
        ("5 3", "-5 3", "line 13: .*must not be negative"),
        ("VER\n3", "VER\n9", "line 3: version 9"),
        ("1 3 2.0", "1 5 2.0", "line 48: there is no variable 5: the range is 0 to 4"),
        ("1 3 2.0", "4294967297 3 2.0", "line 48: there is no constraint 4294967297"),
        ("1 3 2.0", "1.5 3 2.0", "line 48: expected a whole number"),
        ("1 3 2.0", "1 3 2,0", "line 48: '2,0' has a comma"),
        ("0 3 1 0 2.5", "0 3 2 0 2.5", "there is no row 2"),
        ("ACOORD\n4", "ACOORD\n3", "line 50: expected a keyword"),
        ("ACOORD\n4", "ACOORD\n2000000000000", "line 52: expected a line of constraint, variable"),
        ("0 1 0 -1.0\n", "", "the file is truncated"),
        ("OBJSENSE\nMAX", "", "no OBJSENSE"),
    ],
)
def test_cbf_errors(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(CBF.replace(old, new), "model.cbf")


def test_sdpa(read):
    problem = read(SDPA, "model.dat-s")
    x, s = point(problem)
    X = [[-1, 2 * x[0] + 3], [2 * x[0] + 3, 5 * x[1]]]
    assert_allclose(s, [1.5 * x[0], -4, -6 * x[1], *svec(X)])
    assert problem.cones == (NonnegativeCone(3), PSDCone(2))
    assert problem.q.tolist() == [10, -20.5]
    assert problem.origin.row_names[1:] == ["X1[1,2]", "X1[2,2]", "X2[1]", "X2[2]", "X3[1]"]
    split = SDPA.replace("1 1 2 1 2.0", "1 1 2 1 0.5\n1 1 1 2 1.5")
    assert content(read(split, "model.dat-s", warns="line 10: .*added")) == content(problem)
    read(SDPA[: SDPA.index("2 1 2 2")], "model.dat-s", warns="truncated")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-20.5", "-20,5", "line 5: expected 2 costs, found more.*decimal comma"),
        (", -20.5", "", "line 6: expected 2 costs, found more"),
        ("1.5", "1,5", "line 10: .*decimal comma"),
        ("1.5", "nan", "line 10: 'nan'"),
        ("1 2 1 1", "1 2 1 2", "line 10: this entry is off the diagonal"),
        ("1 2 1 1", "3 2 1 1", "line 10: there is no matrix 3"),
        ("1 2 1 1", "1 0 1 1", "line 10: there is no block 0"),
        ("1 2 1 1", "1 3 2 2", "line 10: there is no row 2"),
        ("-2, 1)", "0, 1)", "line 4: a block size"),
        (" -6.0\n", "", "line 12: expected a line of"),
        ("-6.0\n", "-6.0\n*INTEGER\n*2\n", r"line 14: the variable x\[2\] is integer"),
    ],
)
def test_sdpa_errors(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(SDPA.replace(old, new), "model.dat-s")


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.cbf", "VER\n1\nOBJSENSE\nMIN\nVAR\n400000000 1\nF 400000000\n"),
        ("a.cbf", "VER\n1\nOBJSENSE\nMIN\nPSDVAR\n1\n4294967296\n"),
        ("a.dat-s", "1\n1\n65536\n1\n1 1 1 1 1\n"),
        ("a.dat-s", "1\n1\n1e300\n1\n1 1 1 1 1\n"),
        ("a.dat-s", "99999999999\n1\n1\n1\n"),
        (
            "a.mat",
            mat(QP).replace(struct.pack("<4i", 5, 8, 3, 2), struct.pack("<4i", 5, 8, 2**30, 2)),
        ),
        ("a.mat", mat({}) + struct.pack("<2i", 15, 16) + zlib.compress(b"\x0e\0\0\0abcd", 0)[:16]),
    ],
    ids=lambda _: "",
)
def test_a_tiny_file_cannot_declare_a_huge_problem(read, name, data):
    with pytest.raises(TooLargeError, match="limit"):
        read(data, name)


def test_sedumi(read):
    problem = read(mat(SEDUMI), "model.mat")
    x, s = point(problem)
    X = x[9 + np.array([[0, 1, 3], [1, 2, 4], [3, 4, 5]])]
    whole = np.concatenate([x[:9], X.ravel()])
    residual = SEDUMI["A"] @ whole - [1, 200, 3]
    assert_allclose(s, [*residual, *x[1:6], *rotated(*x[6:9]), *svec(X)])
    assert problem.q @ x == pytest.approx(SEDUMI["c"].ravel() @ whole)
    cones = ZeroCone(3), NonnegativeCone(2), SecondOrderCone(3), SecondOrderCone(3), PSDCone(3)
    assert problem.cones == cones
    other = {"At": SEDUMI["A"].T.toarray(), "note": "text", **SEDUMI}
    del other["A"]
    other["K"] = {**SEDUMI["K"], "scomplex": []}
    assert content(read(mat(other, compress=True), "model")) == content(problem)


def test_big_endian_mat(read):
    def array(name, value):
        header = struct.pack(">8i", 6, 8, 6, 0, 5, 8, 1, 1) + struct.pack(">2h4s", 1, 1, name)
        return struct.pack(">2i", 14, 56) + header + struct.pack(">2id", 9, 8, value)

    values = {b"P": 2, b"q": -3, b"A": 4, b"l": 5, b"u": 6}
    data = b"MATLAB".ljust(124) + b"\1\0MI" + b"".join(array(*item) for item in values.items())
    expected = [[2]], [-3], [[4], [-4]], [6, -5]
    assert content(read(data, "model.mat"))[:4] == expected


def test_quadratic_program(read):
    problem = read(mat(QP), "model.mat")
    assert problem.A.toarray().tolist() == [[1, 3], [0, 1], [-1, 0], [0, -1]]
    assert problem.b.tolist() == [200, 90, 0, -1]
    assert (problem.P.toarray().tolist(), problem.constant) == ([[2, 1], [1, 2]], 4)
    assert list(problem.origin.row_names) == ["row[1]"]
    rows_only = read(mat({**QP, "A": 2 * QP["A"]}), "model.mat")
    assert len(rows_only.origin.row_names) == 3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"K": {"l": 17}}, "the cones of K have 17 members, but c has 18"),
        ({"K": {"l": 15, "ep": 1}}, "K.ep is not supported"),
        ({"K": {"l": 19, "f": -1}}, "K.f must hold whole numbers"),
        ({"K": 1}, "the file holds A, b, c, K"),
        ({"b": [1.0, np.nan, 3.0]}, r"b\(1,2\) is NaN"),
        ({"b": [1j, 2, 3]}, "b is complex"),
        ({"b": [1, 2]}, r"A has shape \(3, 18\)"),
        ({"c": "text"}, "c is missing, or is not a numeric matrix"),
    ],
)
def test_mat_errors(read, change, message):
    with pytest.raises(InputError, match=message):
        read(mat(SEDUMI | change), "model.mat")


@pytest.mark.parametrize("compress", [False, True])
def test_a_truncated_mat_file_is_refused(read, compress):
    data = mat(SEDUMI, compress)
    for length in range(1, len(data), 7):
        with pytest.raises(InputError):
            read(data[:length], "model.mat")


@pytest.mark.parametrize("zeros", ["b", "c", "bc"])
@pytest.mark.parametrize("transposed", [False, True])
def test_a_lone_zero_in_sedumi_is_a_zero_vector(read, zeros, transposed):
    data = SEDUMI | {"A": SEDUMI["A"].T if transposed else SEDUMI["A"]}
    whole = read(mat(data | {name: 0 * SEDUMI[name] for name in zeros}), "a.mat")
    assert content(read(mat(data | dict.fromkeys(zeros, 0)), "a.mat")) == content(whole)
    with pytest.raises(InputError, match=r"c has 1|b and c ask"):
        read(mat(data | dict.fromkeys(zeros, 1)), "a.mat")


def test_exponential_and_power_cones(read):
    problem = read(BARRIER_CBF, "model.cbf")
    general = GeneralizedPowerCone([0.5, 0.25, 0.25], 2), GeneralizedPowerCone([0.4, 0.6], 2)
    assert problem.cones == (ExponentialCone(), ExponentialCone(), PowerCone(0.25), *general)
    x, y = np.random.default_rng(0).normal(size=15), np.random.default_rng(1).normal(size=18)
    expected = [-x[4], 5, 2 * x[0], -x[4], -x[5], np.e * x[3], *x[:3], *x[6:11]]
    assert_allclose(problem.b - problem.A @ x, [*expected, x[11] / 0.4, x[12] / 0.6, *x[13:]])
    rows, variables = problem.origin.rows(x, y), problem.origin.variables(x, y)
    assert_allclose(rows.values, [2 * x[0], 5, -x[4]])
    assert_allclose(rows.values @ rows.duals + x @ variables.duals, (problem.b - problem.A @ x) @ y)
