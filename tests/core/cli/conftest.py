from typing import NamedTuple

import pytest
from small_models import INFEASIBLE, SHOP, UNBOUNDED

from pfsnm.cli import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run `pfsnm` in this process, in a folder that holds the small models."""
    monkeypatch.chdir(tmp_path)
    for name, text in (("shop", SHOP), ("infeasible", INFEASIBLE), ("unbounded", UNBOUNDED)):
        (tmp_path / f"{name}.mps").write_text(text)

    def run(line):
        return Outcome(main(line.split()), *capsys.readouterr())

    return run
