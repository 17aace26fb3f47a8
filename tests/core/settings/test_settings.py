import gzip
import json
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Literal

import numpy as np
import pytest
from pfsnm.plugins.smoothing.chks import CHKS
from planted import assert_solves, planted
from registries import use_private_registry

import pfsnm
from pfsnm import InputError
from pfsnm.registry import registry
from pfsnm.settings import DEFAULTS, Settings, resolve

STORED = Path(__file__).with_name("version1.toml")


class Colour(Enum):
    RED = "red"
    BLUE = "blue"


@dataclass(frozen=True)
class Tunable(CHKS):
    weight: float = 1.0
    count: "int | None" = None
    mode: Literal["fast", "exact"] = "fast"
    loud: bool = False
    levels: tuple[int, ...] = (1, 2)
    extra: dict[str, str | int] = field(default_factory=dict)
    colour: Colour = Colour.RED

    def __post_init__(self):
        if self.weight <= 0:
            raise ValueError("weight must be positive")


@pytest.fixture(autouse=True)
def tunable(monkeypatch):
    use_private_registry(monkeypatch).register("tunable", Tunable)


def test_the_defaults_fill_the_fields_of_their_names():
    assert (*DEFAULTS, "choices", "alternative") == Settings._fields


def test_a_stored_version_1_config_keeps_its_meaning():
    settings = resolve({"config": STORED})
    assert (settings.tolerance, settings.max_iterations, settings.time_limit) == (1e-7, 150, 60)
    assert (settings.presolve, settings.scale, settings.threads) == (False, True, 2)
    assert (settings.step.neighbourhood, settings.step.correctors) == (0.25, 2)
    assert (settings.backend.form, settings.backend.ordering) == ("quasidefinite", "amd")
    case = planted(0, "mixed")
    result = pfsnm.solve(case.problem, config=str(STORED))
    assert_solves(case, result, 1e-5)
    assert result.settings["smoothing"] == "fb"


def test_arguments_override_the_config_key_by_key():
    settings = resolve({"ldl.form": "schur", "tolerance": 1e-3, "config": STORED})
    assert (settings.tolerance, settings.max_iterations) == (1e-3, 150)
    assert (settings.backend.form, settings.backend.ordering) == ("schur", "amd")
    assert resolve({"config": STORED, "options": {"ldl": {"form": "schur"}}})[2] == settings[2]


def test_none_is_not_given_except_that_it_lifts_a_limit():
    blank = dict.fromkeys(["smoothing", "step", "backend", "tolerance", "options"])
    assert resolve({"config": STORED, **blank}) == resolve({"config": STORED})
    lifted = resolve({"config": STORED, "max_iterations": None, "time_limit": np.inf})
    assert (lifted.max_iterations, lifted.time_limit) == (None, None)


def test_an_object_overrides_the_config_and_a_keyword_overrides_the_object():
    mine, config = Tunable(weight=2), {"tunable": {"weight": 5, "loud": True}}
    assert resolve({"smoothing": mine, "config": config}).smoothing is mine
    assert resolve({"smoothing": mine, "tunable.count": 3}).smoothing == Tunable(2, 3)
    assert resolve({"smoothing": mine}).record()["smoothing"] == "tunable"


def test_a_record_survives_json_and_rebuilds_the_settings():
    options = {"count": np.int64(3), "levels": [4], "extra": {"a": 1}, "colour": "blue"}
    first = resolve(
        {"smoothing": "tunable", "time_limit": np.float32(2), "options": {"tunable": options}}
    )
    assert first.smoothing == Tunable(count=3, levels=(4,), extra={"a": 1}, colour=Colour.BLUE)
    record = json.loads(json.dumps(first.record(), allow_nan=False))
    assert resolve(record) == resolve({"config": record}) == first._replace(alternative=None)


def test_every_installed_part_can_be_rebuilt_from_its_record():
    for row in registry().report():
        if row.kind != "cone" and not row.problem:
            first = resolve({row.kind: row.name})
            second = resolve(json.loads(json.dumps(first.record(), allow_nan=False)))
            assert second == first._replace(alternative=None)  # a record names its strategy


def test_editing_a_record_changes_no_later_one():
    settings = resolve({"smoothing": "tunable"})
    record = settings.record()
    record["options"]["ldl"]["form"] = "spoilt"
    record["options"]["tunable"]["levels"].append(9)
    assert settings.record()["options"]["tunable"]["levels"] == [1, 2]
    assert resolve({}).record()["options"]["ldl"]["form"] == "auto"


def test_a_result_reproduces_its_solve():
    problem = planted(1, "socp").problem
    first = pfsnm.solve(problem, smoothing="tunable", tolerance=1e-5, **{"long.correctors": 0})
    assert np.array_equal(pfsnm.solve(problem, **first.settings).x, first.x)
    assert first.versions[Tunable.__module__] == "unpackaged"
    assert first.versions["pfsnm"][0].isdigit()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"tolerence": 1e-3}, "unknown setting 'tolerence'. Did you mean 'tolerance'.*verbose"),
        ({"ordering": "amd"}, "ldl.ordering"),
        ({"backend": "LDL"}, "unknown backend 'LDL'. Did you mean 'ldl'"),
        ({"step": "chks"}, "unknown step 'chks'.*The choices are: .*long"),
        ({"step": 3}, "step must be a name or a StepStrategy object"),
        ({"smoothing": Tunable}, r"Write Tunable\(\)"),
        ({"lld.form": "schur"}, "unknown plugin 'lld'. Did you mean 'ldl'"),
        ({"ldl.from": "schur"}, "unknown ldl option 'from'. Did you mean 'form'.*ordering"),
        ({"chks.theta": 1}, "There are none"),
        ({"tunable.mode": "exakt"}, "one of 'fast', 'exact', not 'exakt'. Did you mean 'exact'"),
        ({"tunable.weight": "2"}, "tunable.weight must be a number"),
        ({"tunable.count": 1.5}, "an integer or None"),
        ({"tunable.count": True}, "an integer or None"),
        ({"tunable.loud": 1}, "true or false"),
        ({"tunable.levels": [1, "a"]}, "tunable.levels must be"),
        ({"tunable.extra": {"a": []}}, "tunable.extra must be"),
        ({"tunable.colour": "green"}, "one of 'red', 'blue'"),
        ({"smoothing": "tunable", "tunable.weight": 0}, "'tunable': weight must be positive"),
        ({"smoothing": Tunable(mode="slow")}, "tunable.mode must be one of"),
        ({"tolerance": 0}, "above 0"),
        ({"tolerance": np.nan}, "tolerance must be"),
        ({"tolerance": 10**400}, "tolerance must be a number"),
        ({"tolerance": "1e-6"}, "must be a number"),
        ({"max_iterations": -1}, "at least 0"),
        ({"max_iterations": np.inf}, "an integer"),
        ({"time_limit": np.nan}, "time_limit must be"),
        ({"threads": 0}, "from 1 to"),
        ({"verbose": "no"}, "true or false"),
        ({"callback": 1}, "must be a function"),
        ({"options": {"ldl": 1}}, "options of 'ldl' must be"),
        ({"config": 3}, "a path or a mapping"),
        ({"config": {"config": "other.toml"}}, "config: a config cannot name another"),
        ({"config": "absent.toml"}, "absent.toml: cannot be read"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        resolve(arguments)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 2\nnew_key = 1", "version 2.*Upgrade"),
        ("new_key = 1\nversion = 2", "version 2.*Upgrade"),
        ('version = "1"', "version must be the integer 1"),
        ("[ldl]\ntolerance = 1e-3", "goes above the first table"),
        ("[lld]", "Did you mean 'ldl'"),
        ('backend = "lld"', "Did you mean 'ldl'"),
        ("scale = true\nbackend = ldl", "(?s)line 2.*backend = ldl.*in quotes"),
        ("backend = “ldl”", "straight quotes"),
        ("scale = False", "lower case"),
        ("tolerance = 0,001", "decimal point"),
        ("scale = true\nscale = false\n", "line 2"),
        pytest.param("a = " + "[" * 5000, "nested too deeply", id="deep"),
        pytest.param("#" * 2**21, "at most", id="long"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, text, message):
    path = tmp_path / "mine.toml"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message) as error:
        resolve({"config": path})
    assert str(error.value).startswith(str(path))


def test_an_empty_file_gives_the_defaults_with_a_warning(tmp_path):
    (path := tmp_path / "empty.toml").touch()
    with pytest.warns(pfsnm.InputWarning, match="empty.toml is empty"):
        assert resolve({"config": path}) == resolve({})


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: ("# réglages\n" + text).encode("cp1252"),
        lambda text: text.replace(" ", "\xa0").encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_a_file_as_people_save_it_means_the_same(tmp_path, save):
    (path := tmp_path / "saved.toml").write_bytes(save(STORED.read_text()))
    assert resolve({"config": path}) == resolve({"config": STORED})
