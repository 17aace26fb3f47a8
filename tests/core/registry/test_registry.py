"""Plugins that are installed as a stranger's are: a module and its metadata on the path."""

import os
import subprocess
import sys
from dataclasses import dataclass

import pytest
from pfsnm.plugins.cones.nonnegative import Orthant
from pfsnm.plugins.smoothing.chks import CHKS
from planted import assert_solves, planted
from registries import use_private_registry

import pfsnm
from pfsnm import InputError, InputWarning, UnsupportedError
from pfsnm.registry import registry
from pfsnm.settings import resolve

GOOD = '''
from dataclasses import dataclass
from pfsnm.api import Smoothing, hookimpl
from pfsnm.plugins.smoothing.chks import CHKS

@dataclass(frozen=True)
class Mine(CHKS):
    """My own.

    At length."""
    size: int = 3

@hookimpl
def pfsnm_smoothings():
    return {"mine": Mine}
'''


@pytest.fixture
def install(tmp_path, monkeypatch):
    packages = []

    def install(name, source, entry=None):
        (tmp_path / name).mkdir()
        (tmp_path / name / "__init__.py").write_text(source)
        (info := tmp_path / f"{name}-2.5.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 2.5\n")
        (info / "entry_points.txt").write_text(f"[pfsnm]\n{name} = {entry or name}\n")
        packages.append(name)
        os.utime(tmp_path, (0, len(packages)))  # Python rereads a folder when its time changes
        monkeypatch.syspath_prepend(tmp_path)
        use_private_registry(monkeypatch)

    yield install
    for name in packages:
        sys.modules.pop(name, None)


def listed(package):
    return [row for row in registry().report() if row.package == package]


def test_every_built_in_loads():
    rows = listed("pfsnm")
    assert {row.kind for row in rows} == {"cone", "smoothing", "step", "backend"}
    assert all(row.summary and (not row.problem or "install" in row.problem) for row in rows)


def test_a_package_is_listed_used_and_recorded(install):
    install("good", GOOD)
    assert listed("good") == [("smoothing", "mine", "good", "2.5", "My own.", {"size": 3}, "")]
    case = planted(0, "lp")
    assert_solves(case, result := pfsnm.solve(case.problem, smoothing="mine"))
    assert result.versions["good"] == "2.5"
    assert "good" not in pfsnm.solve(case.problem).versions


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("import no_such_library", "install the package that provides no_such_library"),
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit('no licence')", "no licence"),
        ("", "implements none of the hooks"),
        (GOOD.replace("smoothings", "smoothing"), "Did you mean 'pfsnm_smoothings'"),
        (GOOD.replace("@hookimpl", ""), "lacks the decorator"),
        (GOOD.replace("smoothings()", "smoothings(config)"), "config"),
        (GOOD.replace('{"mine": Mine}', "1 / 0"), "pfsnm_smoothings failed: ZeroDivisionError"),
        (GOOD.replace('{"mine": Mine}', "[Mine]"), "must return a dict"),
        (GOOD.replace(": Mine}", ": Mine()}"), "is not a subclass of pfsnm.api.Smoothing"),
        (GOOD.replace("Mine(CHKS)", "Mine(Smoothing)"), "does not define anchor"),
        (GOOD.replace('"mine"', '"mine.2"'), "a name is made of"),
    ],
    ids=range(12),
)
def test_a_broken_plugin_is_reported_and_stops_no_other(install, source, reason):
    install("good", GOOD.replace('"mine"', '"other"'))
    install("bad", source)
    (row,) = listed("bad")
    assert reason in row.problem
    with pytest.raises(InputError, match=reason):
        resolve({"smoothing": "mine"})
    assert resolve({"smoothing": "other", "options": {row.name: {"size": 1}}}).smoothing.size == 3


def test_a_misspelt_hook_spares_the_other_hooks_of_its_plugin(install):
    install("half", GOOD + "\n@hookimpl\ndef pfsnm_backend():\n    return {}\n")
    assert [bool(row.problem) for row in listed("half")] == [False, True]
    assert resolve({"smoothing": "mine"}).smoothing.size == 3


def test_a_clash_is_an_error_only_for_that_name_until_one_is_chosen(install):
    install("one", GOOD)
    install("two", GOOD)
    assert all("one 2.5" in row.problem for row in listed("one") + listed("two"))
    assert resolve({}).smoothing == CHKS()
    with pytest.raises(InputError, match=r"'mine' is offered by (one|two) 2.5 and (one|two) 2.5"):
        resolve({"smoothing": "mine"})
    pfsnm.register("mine", sys.modules["two"].Mine)
    assert type(resolve({"smoothing": "mine"}).smoothing).__module__ == "two"


def test_a_package_cannot_take_over_a_built_in_name(install):
    install("usurper", GOOD.replace('"mine"', '"chks"'))
    with pytest.warns(InputWarning, match="usurper 2.5. That of pfsnm is used"):
        assert resolve({}).smoothing == CHKS()
    assert listed("usurper")[0].problem
    assert not next(row for row in listed("pfsnm") if row.name == "chks").problem


def test_a_part_that_lacks_its_library_gives_the_install_command(install):
    missing = "    @classmethod\n    def missing(cls):\n        return 'pip install heavy'\n"
    install("light", GOOD.replace("    size: int = 3\n", "    size: int = 3\n" + missing))
    (row,) = listed("light")
    assert (row.problem, row.options) == ("pip install heavy", {"size": 3})
    for plugin in ("mine", sys.modules["light"].Mine()):
        with pytest.raises(InputError, match="'mine' cannot be used: pip install heavy"):
            resolve({"smoothing": plugin})
    assert resolve({"mine.size": 4}).smoothing == CHKS()


@pytest.mark.parametrize("entry", ["early", "early.plugin"])
def test_a_plugin_may_be_imported_before_pfsnm_and_even_solve(install, tmp_path, entry):
    install("early", "import pfsnm\npfsnm.solve(pfsnm.Problem([0.0]))\n" + GOOD, entry)
    (tmp_path / "early" / "plugin.py").write_text("from early import pfsnm_smoothings")
    script = (
        "import early, pfsnm; "
        "print(pfsnm.solve(pfsnm.Problem([0.0]), smoothing='mine').versions['early'])"
    )
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert run.stdout == "2.5\n", run.stderr


def test_a_notebook_registers_a_part_and_then_its_next_draft(monkeypatch):
    use_private_registry(monkeypatch)
    for draft in (1, 2):

        @dataclass(frozen=True)
        class Mine(CHKS):
            number: int = draft

        pfsnm.register("mine", Mine)
        assert resolve({"smoothing": "mine"}).smoothing.number == draft
    assert [row[-3:] for row in listed(Mine.__module__)] == [("", {"number": 2}, "")]
    with pytest.raises(TypeError, match="needs a subclass"):
        pfsnm.register("mine", Mine())
    with pytest.raises(InputError, match="under a subclass of Cone"):
        pfsnm.register("mine", Orthant)


def test_a_cone_needs_an_algebra(monkeypatch):
    use_private_registry(monkeypatch)

    class Positive(pfsnm.Cone):
        rank = property(lambda self: self.n)

    class Algebra(Orthant):
        pass

    problem = pfsnm.Problem([1.0], [[-1.0]], [-2.0], [Positive(1)])
    with pytest.raises(UnsupportedError, match=r"pfsnm.register\(Positive, .*PSDCone"):
        pfsnm.solve(problem)
    pfsnm.register(Positive, Algebra)
    result = pfsnm.solve(problem)
    assert result.objective == pytest.approx(2)
    assert result.versions[Algebra.__module__] == "unpackaged"
