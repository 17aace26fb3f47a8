from pathlib import Path

import pytest


def test_a_converted_file_solves_alike(command):
    assert command("convert shop.mps shop.lp.gz") == (0, "", "")
    assert command("convert shop.lp.gz shop.txt --to mps") == (0, "", "")
    assert command("solve -q shop.txt") == command("solve -q shop.mps")


def test_lost_names_are_a_warning(command):
    code, _, errors = command("convert shop.mps shop.cbf")
    assert code == 0
    assert "warning: shop.cbf: CBF has no names" in errors


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("shop.mps ./shop.mps", "would overwrite"),
        ("shop.mps shop.xlsx", "no format that pfsnm writes"),
        ("shop.mps absent/shop.lp", "folder does not exist"),
        ("shop.mps shop.dat-s", "cannot hold a maximisation"),
        ("absent.mps shop.lp", "cannot be read"),
    ],
)
def test_a_refusal_changes_nothing(command, line, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    code, _, errors = command(f"convert {line}")
    assert code == 2
    assert message in errors
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
