"""The example packages, installed by pip and used from a fresh interpreter."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
LINE_LIMITS = {
    "hermitian": 120,
    "kanzow_kleinmichel": 50,
    "relative_entropy": 70,
    "log_determinant": 130,
}


def run(*arguments, **options):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=600,
        **options,
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(("package", "limit"), LINE_LIMITS.items())
def test_they_are_short(package, limit):
    (module,) = (EXAMPLES / package).glob("*.py")
    assert len(module.read_text(encoding="utf-8").splitlines()) < limit


def test_they_install_and_work(tmp_path):
    # pip builds in the source folder, so it gets copies.
    copies = [shutil.copytree(EXAMPLES / n, tmp_path / n) for n in LINE_LIMITS]
    offline = ["--no-build-isolation", "--no-deps", "--no-index", "--disable-pip-version-check"]
    run("-m", "pip", "install", *offline, "--target", tmp_path / "site", *copies)
    path = os.pathsep.join(filter(None, [str(tmp_path / "site"), os.environ.get("PYTHONPATH")]))
    checks = Path(__file__).with_name("installed_checks.py")
    options = ["-q", "-p", "no:cacheprovider"]
    run("-m", "pytest", *options, checks, env=os.environ | {"PYTHONPATH": path}, cwd=tmp_path)
