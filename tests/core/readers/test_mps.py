import re
from decimal import Decimal

import numpy as np
import pytest
from sample_files import FIXED_MPS, MPS, content

import pfsnm
from pfsnm import InputError, NonnegativeCone, ZeroCone

INF = np.inf


def tiny(tail="", row="L", columns=" x cost 1 r 1\n"):
    return f"NAME\nROWS\n N cost\n {row} r\nCOLUMNS\n{columns}{tail}ENDATA\n"


def bounds(lines):
    return tiny(f"BOUNDS\n{lines}\n", columns=" x cost 1\n")  # the row r is empty


def interval(problem):
    """Where the problem lets its one variable lie, if every coefficient is 0, 1 or -1."""
    a, b = problem.A.toarray().ravel(), problem.b
    equal = np.arange(b.size) < problem.origin.equalities
    return max(b[equal] if equal.any() else -b[a < 0], default=-INF), min(b[a > 0], default=INF)


def test_the_whole_problem(read):
    problem = read(MPS)
    rows = [
        ([1, 0, -1, 0, 0], 0),  # balance
        ([0, 0, 0, 0, 1], 2),  # rent
        ([2, 150, 0, 0, 0], 400),  # the upper sides
        ([1, 0, 0, 0, 0], 12),
        ([0, -1, 0, 4, 0], 1),
        ([1, 0, 0, 0, 0], 40),
        ([0, 0, 0, 1, 0], 8),
        ([-1, 0, 0, 0, 0], -2),  # the lower sides
        ([0, 1, 0, -4, 0], 2),
        ([-1, 0, 0, 0, 0], 0),
        ([0, -1, 0, 0, 0], 1),
    ]
    assert list(zip(problem.A.toarray().tolist(), problem.b, strict=True)) == rows
    assert problem.cones == (ZeroCone(2), NonnegativeCone(9))
    assert problem.q.tolist() == [-3, -5.5, 0, 0.25, 1]
    assert problem.P.toarray()[:2, :2].tolist() == [[2, -0.5], [-0.5, 1]]
    assert (problem.constant, problem.origin.sense, problem.origin.name) == (-7, -1, "WORKSHOP")
    assert list(problem.origin.row_names) == ["wood", "demand", "balance", "band"]


def test_names_with_spaces_are_read_by_position(read):
    problem = read(FIXED_MPS)
    assert list(problem.origin.variable_names) == ["café 1", "café 2"]
    assert problem.q.tolist() == [1.5, 0]
    assert problem.A.toarray()[:2].tolist() == [[0, 1], [-2, -3]]
    assert problem.b.tolist() == [4, -6, 0, 0]
    assert content(read(FIXED_MPS.replace("é", "e\u0301"))) == content(problem)
    assert content(read(re.sub(r"(é \d) ", r"\1", FIXED_MPS))) == content(problem)  # by bytes
    with pytest.raises(InputError, match="line 9: unknown row 'row 2'"):
        read(FIXED_MPS.replace("row 1              6", "row 2              6"))
    with pytest.raises(InputError, match="line 6: a field runs past column 72"):
        read(FIXED_MPS.replace("2.0           00000010", "2.0000000000000000e+10"))


@pytest.mark.parametrize(
    "text",
    [
        MPS.lower(),
        re.sub(" +", "\t", MPS),
        re.sub("(?m)^ +", "", MPS),
        re.sub(r"(?m)^(?!\*)", "  ", MPS),
        MPS.replace("\n", "  \n\n"),
        MPS.replace(" ", "\xa0"),
        MPS.replace("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE"),
        MPS.replace("OBJSENSE\n    MAX", "OBJSENSE\nMAX"),
        MPS.replace("1.5e+02", "1.5D+02"),
        MPS.replace("wood", "bois_de_chêne" * 40),
        MPS.replace("rhs ", "wood").replace("bnd", "rent"),
        re.sub("rhs|rng|bnd", "", MPS),
        MPS.replace("stock\n", "stock 0.0\n"),
        MPS.replace("-.1e+01", "-1 $ a remark").replace("L  wood", "L  wood $ in kg"),
        MPS.replace("QUADOBJ", "QSECTION profit"),
        MPS.replace("QUADOBJ", "QMATRIX\n tables chairs 0.5"),
        MPS.replace("chairs    tables", "tables chairs"),
        MPS.replace("ROWS", "OBJNAME\n profit\nROWS"),
        MPS.replace(" FR bnd       stock", " LO bnd stock -1e30\n UP bnd stock Infinity"),
        MPS.rstrip() + "\x1a",
    ],
    ids=lambda _: "",
)
def test_other_spellings_give_the_same_problem(read, text):
    assert content(read(text)) == content(read(MPS))


@pytest.mark.parametrize(
    ("row", "width", "expected"),
    [
        ("L", 2, (3, 5)),
        ("L", -2, (3, 5)),
        ("G", -2, (5, 7)),
        ("E", 2, (5, 7)),
        ("E", -2, (3, 5)),
        ("G", 0, (5, 5)),
        ("E", -1e30, (-INF, 5)),
    ],
)
def test_ranges(read, row, width, expected):
    text = tiny(f"RHS\n r 5\nRANGES\n r {width}\nBOUNDS\n FR x\n", row)
    assert interval(read(text)) == expected


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (" PL b x", (0, INF)),
        (" MI b x", (-INF, INF)),
        (" UP b x 0", (0, 0)),
        (" UP b x 1e20", (0, INF)),
        (" UP b x -1\n LO b x -3", (-3, -1)),
        (" LO b x 0\n UP b x -1", (0, -1)),
        (" FX b x -2", (-2, -2)),
    ],
)
def test_bounds(read, lines, expected):
    assert interval(read(bounds(lines))) == expected


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (" BV b x", (0, 1)),
        (" LI b x 2", (2, INF)),
        (" UI b x 3", (0, 3)),
        (" SC b x 9\n LO b x 4", (0, 9)),
    ],
)
def test_discrete_bounds_need_relax(read, lines, expected):
    with pytest.raises(InputError, match=r"line 8: the variable 'x' is .*--relax"):
        read(bounds(lines))
    assert interval(read(bounds(lines), relax=True)) == expected


def test_integer_markers(read):
    columns = " m 'MARKER' 'INTORG'\n x cost 1\n m 'MARKER' 'INTEND'\n"
    with pytest.raises(InputError, match="line 7: the variable 'x' is integer"):
        read(tiny(columns=columns))
    binary = read(tiny(columns=columns), relax=True, warns="between 0 and 1")
    assert interval(binary) == (0, 1)
    general = read(tiny("BOUNDS\n LO b x 2\n", columns=columns), relax=True)
    assert interval(general) == (2, INF)


def test_objname_chooses_among_n_rows(read):
    text = tiny(row="N", columns=" x cost 1 r 2\n")
    assert read(text, warns="line 4: the N row 'r' is a free row").q.tolist() == [1]
    assert read(text.replace("ROWS", "OBJNAME r\nROWS")).q.tolist() == [2]


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("rent      profit            -1.0", "rent profit -3 profit 2", "line 18: .* are added"),
        ("RHS\n", "RHS\n rhs wood 1\n", "line 21: this right-hand side replaces"),
        ("BOUNDS\n", "BOUNDS\n UP bnd chairs 1\n", "line 26: this upper bound replaces"),
        ("RANGES\n", " other wood 9 band 2\nRANGES\n", "line 22: the set 'other' is ignored"),
        ("RANGES\n", "RANGES\n rng profit 1\n", "line 23: a range on an N row"),
        ("RHS\n", " chairs band 0\nRHS\n", "line 19: the column 'chairs' resumes"),
        ("QUADOBJ\n", "QUADOBJ\n tables chairs 0.5\n", "both triangles"),
        ("tables             0.5", "tables 0.75\n tables chairs -0.25", "line 34: .* are added"),
        ("ENDATA\n", "ENDATA\nsigned\nand sealed\n", r"after ENDATA is ignored \(and 1 more"),
    ],
)
def test_doubtful_constructs_warn(read, old, new, warning):
    assert content(read(MPS.replace(old, new), warns=warning)) == content(read(MPS))


def test_negative_upper_bound_frees_the_lower(read):
    problem = read(bounds(" UP b x -1"), warns="line 8: 'x' has a negative upper bound")
    assert interval(problem) == (-INF, -1)


def test_asymmetric_qmatrix_keeps_its_quadratic_form(read):
    problem = read(MPS.replace("QUADOBJ", "QMATRIX"), warns="not symmetric")
    assert problem.P[0, 1] == problem.P[1, 0] == -0.25


def test_a_sense_in_a_comment_is_not_followed(read):
    assert read("*SENSE:Maximize\n" + tiny(), warns="add OBJSENSE MAX").origin.sense == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("tables    band", "tables    bend", "line 15: unknown row 'bend'"),
        ("bnd       rent", "bnd       rant", "line 30: unknown column 'rant'"),
        ("5.5", "5,5", "line 14: '5,5' has a comma"),
        ("5.5", "NaN", r"line 14: 'NaN' \(NaN\)"),
        ("400.0", "nan", "line 20: 'nan'"),
        ("5.5", "1e999", "line 14: '1e999' is infinite"),
        ("5.5", "5.5.", "line 14: expected a number"),
        ("5.5", "5e", "line 14: expected a number"),
        ("-.1e+01", "", "line 15: expected a column and"),
        ("40.0", "", "line 25: the bound on 'chairs' has no value"),
        ("40.0", "-inf", "line 25: 'chairs' has an upper bound of -inf"),
        ("demand             2.0", "demand 1e30", "line 20: 'demand' has a lower bound of"),
        ("-7.0", "inf", "line 21: the objective's constant is infinite"),
        (" G  demand", " X  demand", "line 8: unknown row type 'X'"),
        (" G  demand", " G  wood", "line 8: the row 'wood' is listed twice"),
        (" G  demand", " G  profit", "line 8: the row 'profit' is listed twice"),
        (" FR", " XX", "line 27: unknown bound type 'XX'"),
        ("MAX", "BEST", "line 4: OBJSENSE must be MIN or MAX"),
        ("ROWS", "OBJNAME loss\nROWS", "OBJNAME is 'loss'"),
        ("QUADOBJ", "SOS", "line 31: the section SOS is not supported"),
        ("QUADOBJ", "QCMATRIX wood", "line 32: the row 'wood' is not convex"),
        ("QUADOBJ", "QCMATRIX steel", "line 31: unknown row 'steel'"),
        ("QUADOBJ", "QMATRIX\nQUADOBJ", "line 32: QUADOBJ repeats"),
        ("QUADOBJ", "CSECTION k 0.0 BALL", "line 31: the cone BALL is not supported"),
        ("QUADOBJ", "CSECTION k QUAD\nCSECTION k QUAD\nQUADOBJ", "line 32: .* listed twice"),
        ("QUADOBJ", "CSECTION k 1.5 PPOW", "line 31: .* between 0 and 1"),
        ("QUADOBJ", "CSECTION k PEXP\n rent\nQUADOBJ", "line 31: .* three members, not 1"),
        ("QUADOBJ", "CSECTION k 0 QUAD\n rant\nQUADOBJ", "line 32: unknown column 'rant'"),
        ("QUADOBJ", "ENDATA\nQUADOBJ", "line 32: QUADOBJ comes after ENDATA"),
        ("RANGES", "RHS", "line 22: RHS repeats"),
        ("MAX", "MIN", "P is indefinite"),
    ],
)
def test_errors_name_the_line_and_the_cause(read, old, new, message):
    with pytest.raises(InputError, match=rf"model\.mps\b.*{message}"):
        read(MPS.replace(old, new))


def test_every_truncation_is_refused(read):
    for length in range(1, len(MPS) - 1):
        with pytest.raises(InputError, match=r"line \d+: .*truncated"):
            read(MPS[:length])


def test_numbers_are_correctly_rounded(read):
    rng = np.random.default_rng(0)
    values = rng.normal(size=3000) * 10.0 ** rng.integers(-30, 30, 3000)
    words = [f"{value:.{k % 20}{'ef'[k % 2]}}" for k, value in enumerate(values)]
    halfway = [(Decimal(v) + Decimal(np.nextafter(v, np.inf))) / 2 for v in rng.uniform(1, 9, 3000)]
    words += [f"{value:.18e}" for value in halfway]
    words += ["4.9e-324", "1.7976931348623157e308", "9007199254740993", "1e23", "+.5", "1e-999"]
    words += ["0." + "0" * 1000 + "25e1001", "1" + "0" * 1000 + "e-1000", "0e99999999999999999999"]
    problem = read(tiny(columns="".join(f" x{k} cost {word}\n" for k, word in enumerate(words))))
    assert problem.q.tolist() == [float(word) for word in words]
    assert list(problem.origin.variable_names) == [f"x{k}" for k in range(len(words))]


@pytest.mark.parametrize("name", ["rhs", "rng", "chairs", "wood", "profit"])
def test_an_indented_name_may_begin_with_an_asterisk(read, name):
    text = MPS.replace("ROWS", "OBJNAME\n    profit\nROWS").replace(name, f"*{name.upper()}*")
    assert content(read(text)) == content(read(MPS))
    assert content(read(text.replace("    rhs ", "        "))) == content(read(MPS))


def test_a_starred_set_in_fixed_columns(read):
    starred = FIXED_MPS.replace("RHS\n         ", "RHS\n    *RHS*")
    assert content(read(starred)) == content(read(FIXED_MPS))


@pytest.mark.parametrize("comment", [" * wood is scarce", "\t*note", "  * chairs wood 2", " *"])
def test_an_indented_line_that_is_no_record_is_a_comment(read, comment):
    for text in (MPS, FIXED_MPS):
        lines = text.splitlines()
        for k in range(len(lines)):
            changed = "\n".join([*lines[:k], comment, *lines[k:]])
            problem = read(changed, warns=f"line {k + 1}: .* read as a comment")
            assert content(problem) == content(read(text))


def test_an_asterisk_in_column_one_hides_a_record(read):
    assert content(read(MPS.replace("RANGES", "*rhs wood 1\nRANGES"))) == content(read(MPS))


REMARKED = """\
$ A comment.
$another
NAME          shop      $ its name
OBJSENSE $ on the next line
    MAX
ROWS $ all of them
 N  profit    $ to be made large
 L  $wood
LAZYCONS
 L  hours     $ seldom needed
USERCUTS
 L  cut
COLUMNS
    chairs    profit    3              hours     3              $ two entries
    $ an indented one
    $tables   profit    5              $wood     2
    $tables   hours     2              $ one entry
    $tables   cut       1
RHS
    rhs       $wood     12             hours     18             $ weekly
    rhs       cut       9
RANGES
    rng       $wood     20             $ wide
BOUNDS
 UP bnd       $tables   40             $ for now
 MI bnd       chairs    $ may be bought
QUADOBJ
    chairs    chairs    0              $ none
ENDATA $ that is all
"""


@pytest.mark.parametrize("name", ["chairs", "ch irs"], ids=["free", "fixed"])
def test_lazy_rows_and_dollar_comments(read, name):
    result = pfsnm.solve(read(REMARKED.replace("chairs", name)))
    assert result.objective == pytest.approx(36)
    assert list(result.origin.row_names) == ["$wood", "hours", "cut"]
    assert list(result.origin.variable_names) == [name, "$tables"]
