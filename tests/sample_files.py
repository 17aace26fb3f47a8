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

LP = """\
\\Problem name: WORKSHOP
\\ The same model as MPS.
Maximize
 profit: 3 chairs + 5.5 tables + 0 stock - 0.25 overtime - rent + 7
   + [ -2 chairs ^2 + chairs * tables - tables ^2 ] / 2
Subject To
 wood: 2 chairs + 1.5e+02 tables <= 400
 demand: 2 <= chairs <= 12
 balance: chairs - stock = 0
 band: -2 <= -.1e+01 tables + 4 overtime <= 1
Bounds
 chairs <= 40
 -1 <= tables
 stock free
 -inf <= overtime <= 8
 rent = 2
End
"""

CONES_LP = """\
Minimize
 cost: t + u + 2 v - x - 2 y
Subject To
 oval: z + [ x ^2 + x * y + 2 y ^2 ] <= 4
 cone: [ 3 x ^2 + y ^2 - 16 t ^2 ] <= 0
 rotated: [ 8 u * v - y ^2 ] >= 0.5
 floor: z - x >= -1
Bounds
 z free
End
"""

CONES_MPS = """\
NAME
ROWS
 N cost
 L oval
 L cone
 G rotated
 G floor
COLUMNS
 t cost 1
 u cost 1
 v cost 2
 x cost -1 floor -1
 y cost -2
 z oval 1 floor 1
RHS
 rhs oval 4 rotated 0.5
 rhs floor -1
BOUNDS
 FR bnd z
QSECTION oval
 x x 2
 y x 1
 y y 4
QCMATRIX cone
 x x 3
 y y 1
 t t -16
QCMATRIX rotated
 u v 4
 v u 4
 y y -1
CSECTION ball 0.0 QUAD
 u
 t
CSECTION mean 0.25 DPOW
 u
 v
 z
ENDATA
"""

BARRIER_CBF = """\
VER
3
POWCONES
2 5
2
1.0
3.0
3
2.0
1.0
1.0
POW*CONES
1 2
2
0.4
0.6
OBJSENSE
MIN
VAR
15 4
@0:POW 3
EXP* 3
@1:POW 5
@0:POW* 4
CON
3 1
EXP 3
ACOORD
2
0 0 2.0
2 4 -1.0
BCOORD
1
1 5.0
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
TEXTS |= {"model.lp": LP, "cones.mps": CONES_MPS, "barriers.cbf": BARRIER_CBF}
TEXTS |= {"cones.lp": CONES_LP}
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
