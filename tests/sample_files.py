"""Small problem files of every format, for the readers' tests and their fuzzer."""

import io

import numpy as np
import scipy.io
import scipy.sparse as sp

MPS = """\
* Every kind of row and bound.
NAME          WORKSHOP  second draft
OBJSENSE
    MAX
ROWS
 L  wood
 N  profit
 G  demand
 E  balance
 E  band
COLUMNS
    chairs    profit             3.0   wood               2.0
    chairs    demand             1.0   balance            1.0
    tables    profit             5.5   wood           1.5e+02
    tables    band           -.1e+01
    stock     balance            -1.   demand             0.0
    overtime  profit           -0.25   band               4.0
    rent      profit            -1.0
RHS
    rhs       wood             400.0   demand             2.0
    rhs       profit            -7.0   band               1.0
RANGES
    rng       demand            10.0   band              -3.0
BOUNDS
 UP bnd       chairs            40.0
 LO bnd       tables            -1.0
 FR bnd       stock
 MI bnd       overtime
 UP bnd       overtime           8.0
 FX bnd       rent               2.0
QUADOBJ
    chairs    chairs            -2.0
    chairs    tables             0.5
    tables    tables            -1.0
ENDATA
"""

FIXED_MPS = """\
NAME          SPACES
ROWS
 N  the cost
 G  row 1
COLUMNS
    café 1    the cost           1.5   row 1              2.0           00000010
    café 2    row 1              3.0
RHS
              row 1              6.0
BOUNDS
 UP           café 2             4.0
ENDATA
"""

CBF = """\
# Every cone, on variables and on constraints.
VER
3

OBJSENSE
MAX

PSDVAR
1
2

VAR
5 3
QR 3
F 1
L- 1

PSDCON
1
2

CON
4 3
Q 2
L+ 1
L= 1

OBJFCOORD
2
0 0 0 1.5
0 1 0 -2.0

OBJACOORD
1
3 4.0

OBJBCOORD
0.5

FCOORD
2
3 0 1 0 3.0
2 0 1 1 1.0

ACOORD
4
0 0 1.0
1 3 2.0
2 4 -1.0
3 1 5.0

BCOORD
2
0 6.0
3 -7.0

HCOORD
2
0 3 1 0 2.5
0 2 1 1 1.0

DCOORD
2
0 0 0 9.0
0 1 0 -1.0
"""

SDPA = """\
"A matrix, a diagonal and a scalar"
2 = mDIM
3 = nBLOCK
(2, -2, 1) = bLOCKsTRUCT
{10.0, -20.5}
0 1 1 1 1.0
0 1 1 2 -3.0
0 2 2 2 4.0
1 1 2 1 2.0
1 2 1 1 1.5
2 1 2 2 5.0
2 3 1 1 -6.0
"""

_rng = np.random.default_rng(0)
SEDUMI = {
    "A": sp.csc_array(_rng.integers(-3, 4, (3, 18)).astype(float)),
    "b": np.array([[1], [200], [3]], np.uint8),
    "c": _rng.normal(size=(18, 1)),
    "K": {"f": 1, "l": 2, "q": [3], "r": [3], "s": [3]},
}
QP = {
    "P": sp.csc_array([[2.0, 1.0], [1.0, 2.0]]),
    "q": np.array([1, 0], np.uint8),
    "r": 4.0,
    "A": sp.csc_array([[1.0, 3.0], [1.0, 0.0], [0.0, 1.0]]),
    "l": np.array([200, 0, 1], np.uint8),
    "u": np.array([200.0, 1e20, 90.0]),
}


def mat(variables, compress=False):
    stream = io.BytesIO()
    scipy.io.savemat(stream, variables, do_compression=compress)
    return stream.getvalue()


TEXTS = {"model.mps": MPS, "spaces.mps": FIXED_MPS, "model.cbf": CBF, "model.dat-s": SDPA}
FILES = {name: text.encode() for name, text in TEXTS.items()}
FILES |= {"sedumi.mat": mat(SEDUMI), "packed.mat": mat(SEDUMI, True), "qp.mat": mat(QP)}


def content(problem):
    """Everything that the solver sees, in a form that == compares."""
    P = None if problem.P is None else problem.P.toarray().tolist()
    arrays = problem.q.tolist(), problem.A.toarray().tolist(), problem.b.tolist()
    return P, *arrays, problem.cones, problem.constant, problem.origin.sense


def svec(matrix):
    j, i = np.tril_indices(len(matrix))
    return np.asarray(matrix)[i, j] * np.where(i == j, 1.0, np.sqrt(2.0))
