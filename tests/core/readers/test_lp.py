import re

import numpy as np
import pytest
from sample_files import LP, MPS, content

import pfsnm
from pfsnm import InputError

INF = np.inf


def intervals(problem):
    """The bounds of each row and variable, by name."""
    origin = problem.origin
    names, T = [*origin.row_names, *origin.variable_names], origin.row_map.to_scipy().tocsr()
    found = {name: [-INF, INF] for name in names}
    for k, (item, sign) in enumerate(zip(T.indices, T.data, strict=True)):
        for side in (0, 1) if k < origin.equalities else [int(sign > 0)]:
            found[names[item]][side] = sign * problem.b[k]
    return found


def test_it_is_the_model_of_the_mps_file(read):
    ours, theirs = read(LP, "a.lp"), read(MPS)
    assert content(ours) == content(theirs)
    assert intervals(ours) == intervals(theirs)
    assert ours.origin.name == "WORKSHOP"


SPELLINGS = {
    "Maximize": ["max", "MAXIMISE", "Maximum", "Maximize:", "\\* title *\\\nmax"],
    "Subject To": ["st", "s.t.", "ST.", "such  that", "Subject to:", "st\nLazy Constraints"],
    "Bounds": ["bound", "BOUNDS \\ a remark", "bin\ngen\nsemi\nsos\nbounds"],
    " profit:": ["", "profit :", "\nprofit:\n\n", "1st-goal:"],
    "<= 400": ["< 400", "=< +400", "<=4e2", "+ 100 <= 500", "\n<=\n400.", "<= - -400"],
    "= 0\n": ["== 0\n", "= -0 "],
    "3 chairs": ["3chairs", "+ 3 * chairs", "3\nchairs", "- -3 chairs", ".3E1chairs"],
    "+ 7": ["+ 3 + 4", "+ 7 + [ ] / 2"],
    "-2 chairs ^2": ["-2 chairs^2", "- 2 chairs ^ 2", "-2 chairs*chairs", "-chairs^2 -chairs^2"],
    "] / 2": ["]/2", "]\n/ 2.0"],
    "2 <= chairs <= 12": ["12 >= chairs >= 2", "3 <= chairs + 1 <= 13"],
    "wood: 2 chairs + 1.5e+02 tables <= 400": ["wood: 400 >= 2 chairs + 150 tables"],
    "-1 <= tables": ["tables >= -1", "-1<=tables<=+Infinity", "1e30 >= tables >= - 1"],
    "stock free": ["stock Free", "stock >= -INF", "-1e20 <= stock"],
    "rent = 2": ["2 = rent", "2 <= rent <= 2", "rent >= 2 rent <= 2"],
    "End\n": ["END", "end\n\\ of the file", "End\n\x1a"],
}


@pytest.mark.parametrize("old", SPELLINGS)
def test_other_spellings_give_the_same_problem(read, old):
    assert old in LP
    for new in SPELLINGS[old]:
        assert content(read(LP.replace(old, new), "a.lp")) == content(read(LP, "a.lp")), new


def test_the_constant_as_gurobi_writes_it(read):
    text = LP.replace("+ 7", "").replace("+ 5.5", "+ 7 Constant + 5.5")
    text = text.replace("Bounds", "Bounds\n Constant = 1")
    assert content(read(text, "a.lp")) == content(read(LP, "a.lp"))
    assert intervals(read(text, "a.lp")) == intervals(read(LP, "a.lp"))
    for old, new in (("t = 1", "t = 2"), ("- stock", "- Constant"), ("]", "- Constant ^2 ]")):
        assert "Constant" in intervals(read(text.replace(old, new), "a.lp"))


def test_line_breaks_mean_nothing(read):
    body = LP.split("\n", 2)[2]
    for text in (body.replace("\n", " "), re.sub("(?<!Subject) +", "\n", body)):
        assert content(read(text, "a.lp")) == content(read(LP, "a.lp"))


ODD = (
    """x[1,-2] x(a_b)#0 y[a][b+c] e1 E .ETHSD gen bin st end max free inflow nano café 量
a.b!"$%&?@_`'{}|~ a/b s.t. """
    + "long" * 500
)


@pytest.mark.parametrize("name", ODD.split(), ids=lambda name: ascii(name[:12]))
def test_odd_names(read, name):
    for old in ("chairs", "stock", "rent", "wood"):
        problem = read(LP.replace(old, name), "a.lp")
        assert content(problem) == content(read(LP, "a.lp"))
        assert name in intervals(problem)


def test_names_that_are_numbers(read):
    """As HiGHS writes them."""
    text = "min\n obj: +3 1 +2 2B +0 7\nst\n 1: +1 1 +1 2B >= +4\nbounds\n 1 <= 5\n -2 <= 7\nend"
    problem = read(text.replace("1: ", "9: "), "a.lp", warns="line 2: '1' is read as a variable")
    assert intervals(problem) == {"9": [4, INF], "1": [0, 5], "2B": [0, INF], "7": [-2, INF]}
    with pytest.raises(InputError, match="line 4 ambiguous"):
        read(text.replace("+1 2B", "+ 2B"), "a.lp")


def test_rows_without_labels_are_numbered(read):
    problem = read("min\nst\n x >= 1\n c1: <= 3\n -x + y <= 2\n gen - x = 0\nend", "a.lp")
    assert list(problem.origin.row_names) == ["c1_", "c1", "c3", "c4"]
    assert list(problem.origin.variable_names) == ["x", "y", "gen"]


def test_discrete_variables_need_relax(read):
    text = """min x + bin + gen + s + end\nst\nbounds\n x <= 7\n gen <= 0.5\n 2 <= s <= 5
Generals\nx\nBinaries\nbin\nend\ngen\nSemi-Continuous\n s\nend\n"""
    with pytest.raises(InputError, match=r"line 8: the variable 'x' is integer.*--relax"):
        read(text, "a.lp")
    found = intervals(read(text, "a.lp", relax=True))
    assert found == {"x": [0, 7], "bin": [0, 1], "gen": [0, 0.5], "s": [0, 5], "end": [0, 1]}


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("2 chairs + 1.5", "chairs + chairs + 1.5", "line 7: .* are added"),
        ("Bounds\n", "Bounds\n chairs <= 1\n", "line 13: this upper bound replaces"),
        ("stock free", "Stock free", "line 14: 'Stock' has a bound, but no row"),
        ("chairs <= 40", "chairs <= -4", "line 12: 'chairs' .* lower bound stays 0"),
        ("End\n", "End\nsigned\n", "line 18: the text after End"),
        ("- stock =", "- stock/2 =", "line 9: 'stock/2' is read as one variable"),
        ("- stock =", "- 2(stock + rent) =", r"line 9: '\(stock' is read as one variable"),
        ("chairs - stock", "chairs−stock", "line 9: 'chairs−stock' is read as one"),
        (" balance:", "Bounds:\n", "'Bounds:' is read as a row's label"),
    ],
)
def test_doubtful_constructs_warn(read, old, new, warning):
    read(LP.replace(old, new), "a.lp", warns=warning)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Maximize", "Optimize", "line 3: expected Minimize or Maximize, found 'Optimize'"),
        ("Maximize", "Maximize multi-objectives", "multiple objectives"),
        ("Maximize", "Minimize", "P is indefinite"),
        ("5.5", "5,5", "line 4: '5,5' has a comma"),
        ("400", "4,000", "line 7: '4,000' has a comma"),
        ("400", "4 000", "line 7: expected the end of the line"),
        ("400", "400 rent", "line 7: .* right-hand side is one number"),
        ("400", "rent", "line 7: expected a number as the right-hand side"),
        ("400", "400;", "line 7: .* lp_solve"),
        ("400", "400 # kg", "line 7: expected the end of the line"),
        ("400", "-inf", "line 7: 'wood' has an upper bound of -inf"),
        ("<= 400", "≤ 400", "line 7: .* in ASCII"),
        (" <= 400", "", r"line 8: expected \+, -, <=, >= or =, found 'demand"),
        ("5.5", "NaN", "line 4: .* must be finite"),
        ("5.5", "1e999", "line 4: '1e999' is infinite"),
        ("+ 5.5", "5.5", r"line 4: expected \+, - or a section's heading"),
        ("3 chairs", "chairs * 3", "line 4: .* a coefficient comes first"),
        ("chairs ^2", "chairs ^3", "line 5: the only power"),
        ("chairs ^2", "chairs", r"line 5: expected \^2 or \*"),
        ("] / 2", "] / 0", "expected a positive number after /"),
        ("] / 2", "", r"line 6: expected \+, - or \]"),
        ("chairs <= 12", "chairs >= 12", "line 8: a range needs"),
        ("stock = 0", "stock = 1 -> rent <= 3", "line 9: .* indicator constraints"),
        ("rent = 2", "rent = stock", "line 16: a bound compares one variable"),
        ("rent = 2", "rent + stock = 2", "line 16: expected <=, >=, = or free"),
        ("rent = 2", "rent >= inf", r"line 16: 'rent' has a lower bound of \+inf"),
        ("End", "SOS\n s1: S1:: rent:1\nEnd", "line 17: the section SOS is not supported"),
        ("End", "General Constraints\n g: a = MAX(b)\nEnd", "General Constraints is not supp"),
        ("End", "End\nBounds", "line 18: a section comes after End"),
    ],
)
def test_errors_name_the_line_and_the_cause(read, old, new, message):
    assert old in LP
    with pytest.raises(InputError, match=rf"a\.lp\b.*{message}"):
        read(LP.replace(old, new), "a.lp")


def test_every_truncation_is_refused(read):
    for length in range(1, len(LP) - 1):
        with pytest.raises(InputError, match=r"line \d+: .*truncated"):
            read(LP[:length], "a.lp")


@pytest.mark.parametrize("term", ["1/2x", "2×x", "x²", "x,y", "nan", "3 x·y", "x/2y"])
def test_arithmetic_that_reads_as_a_name(read, term):
    read(f"min z\nst\n z >= 1\n z + {term} >= 2\nend", "a.lp", warns="line 4: .* one variable")


@pytest.mark.parametrize("word", ["bound", "Bounds"])
def test_a_heading_that_reads_as_a_label(read, word):
    read(f"min x\nst\n x <= 4\n{word}:\n x >= -1\nend", "a.lp", warns="line 4: .* label")


def test_a_repeated_label_keeps_both_rows(read):
    problem = read(LP.replace("demand", "wood"), "a.lp", warns="line 8: .* 'wood_2'")
    assert content(problem) == content(read(LP, "a.lp"))
    assert list(problem.origin.row_names)[:2] == ["wood", "wood_2"]


@pytest.mark.parametrize("level", ["", " 2", " 3 \\ the laziest"])
def test_lazy_constraints(read, level):
    text = f"max x + y\nst\n x <= 4\nLazy Constraints{level}\n 2 y <= 6\nend"
    assert pfsnm.solve(read(text, "a.lp")).objective == pytest.approx(7)


def test_an_objective_bracket_that_is_not_halved(read):
    problem = read("min\n [ 3 x^2 ]\nst\n [ x^2 ] <= 4\nend", "a.lp", warns="line 2: .* / 2")
    assert problem.P.toarray() == 6
