"""pfsnm works when installed outside the checkout, with nothing but its base requirements.

Each test compiles the whole package, without optimisation.  Nothing is downloaded: the fresh
environment borrows its few packages from this one.
"""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib.metadata import distribution
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
REQUIRED, TO_BUILD = ("numpy", "scipy", "pluggy"), ("setuptools", "Cython")
NOT_SOURCE = (".*", "build", "dist", "site", "*.egg-info", "__pycache__", "*.so", "*.pyd")

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")


class Environment:
    def __init__(self, folder):
        venv.create(folder, symlinks=True)
        self.folder, self.python = folder, folder / "bin" / "python"
        self.packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
        for name in (*REQUIRED, *TO_BUILD):
            for path in top_level(name):
                (self.packages / path.name).symlink_to(path)

    def install(self, target):
        pip = [sys.executable, "-m", "pip", "--python", self.python]
        run(*pip, "install", "--no-index", "--no-build-isolation", "--no-cache-dir", target)
        for name in TO_BUILD:
            for path in top_level(name):
                (self.packages / path.name).unlink()

    def check(self):
        model = shutil.copy(ROOT / "docs" / "examples" / "bakery.mps", self.folder)
        answer = json.loads(run("bin/pfsnm", "solve", model, "--json", cwd=self.folder))
        assert answer["status"] == "optimal"
        assert answer["objective"] == pytest.approx(8320 / 7, rel=1e-7)
        for name, expected in (("max_cut", "12.5000"), ("square_root_lasso", "feature  42")):
            script = ROOT / "docs" / "examples" / f"{name}.py"
            assert expected in run(self.python, script, cwd=self.folder)
        # Compiled plugins need the headers, and type checkers the stubs.
        for name in ("kernel.pxd", "sparse.pxd", "sparse.pyi", "py.typed"):
            assert (self.packages / "pfsnm" / name).is_file()


def top_level(name):
    package = distribution(name)
    names = {file.parts[0] for file in package.files} - {"..", "__pycache__"}
    return [Path(package.locate_file(name)) for name in names]


def run(*command, cwd=None):
    variables = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHONPATH", "GIT_"))}
    variables["CFLAGS"] = "-O0"
    done = subprocess.run(command, cwd=cwd, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    """The working tree without what has been built in it."""
    return shutil.copytree(ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(*NOT_SOURCE))


def test_a_wheel_built_from_the_sdist(source, tmp_path):
    environment, dist = Environment(tmp_path / "environment"), tmp_path / "dist"
    hook = "import sys, setuptools.build_meta as backend; backend.build_{}(sys.argv[1])"
    run(environment.python, "-c", hook.format("sdist"), dist, cwd=source)
    run("tar", "-xf", *dist.glob("*.tar.gz"), cwd=tmp_path)
    (unpacked,) = tmp_path.glob("pfsnm-*")
    run(environment.python, "-c", hook.format("wheel"), dist, cwd=unpacked)
    shutil.rmtree(source)
    shutil.rmtree(unpacked)
    environment.install(*dist.glob("*.whl"))
    environment.check()


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_git_url(source, tmp_path):
    shutil.copy(ROOT / ".gitignore", source)  # which must hide nothing that the build needs
    git = ["git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-verify", "-m", "Source"]):
        run(*git, *arguments, cwd=source)
    environment = Environment(tmp_path / "environment")
    environment.install(f"git+{source.as_uri()}")
    shutil.rmtree(source)
    environment.check()
