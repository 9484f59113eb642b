"""The Makefile's environment, in a copy of it where installing is only echoed."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="there is no make, as on Windows")


@pytest.fixture
def make(tmp_path, monkeypatch):
    for name in ("Makefile", "ensure-venv.sh", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    for name in ("MAKEFLAGS", "PYTHON", "VENV"):  # those of the make that runs these tests
        monkeypatch.delenv(name, raising=False)
    monkeypatch.delenv("PYTHONPYCACHEPREFIX", raising=False)  # or each run would add a pip to the cache

    def run(*arguments):
        command = ["make", "--silent", "PIP=echo installing", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    return run


def old_python(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    path.write_text("#!/bin/sh\necho 3.9\n")
    path.chmod(0o755)
    return path


def python_without_pip(path):
    """This Python, but its environments get no pip, which takes nearly all the time of making one."""
    python = shlex.quote(sys.executable)
    path.write_text(f'#!/bin/sh\n[ "$2" != venv ] || set -- "$@" --without-pip\nexec {python} "$@"\n')
    path.chmod(0o755)
    return path


@pytest.mark.parametrize("target", ["demo", "test"])
def test_an_old_python_is_refused_before_anything_is_made(make, tmp_path, target):
    done = make(target, f"PYTHON={old_python(tmp_path / 'python')}")
    assert done.returncode and "is Python 3.9, and 3.10 or later is needed" in done.stderr
    assert not (tmp_path / ".venv").exists()


def test_an_environment_of_another_python_is_made_again_and_then_kept(make, tmp_path):
    old_python(tmp_path / ".venv/bin/python")
    for name in ("pyvenv.cfg", ".installed", ".installed-test"):
        (tmp_path / ".venv" / name).touch()
    arguments = ".venv/.installed-test", f"PYTHON={sys.executable}"
    assert make(*arguments).stdout.splitlines() == [
        "Making .venv again, as it was made by Python 3.9.",
        "installing -e .",
        "installing -e .[test]",
    ]
    for again in (make(*arguments), make(".venv/.installed-test")):
        assert (again.returncode, again.stdout) == (0, "")
    (tmp_path / ".venv/bin/python").unlink()
    done = make(".venv/.installed-test", f"PYTHON={python_without_pip(tmp_path / 'python')}")
    assert "as its Python no longer runs.\ninstalling" in done.stdout


def test_a_folder_that_is_no_environment_is_never_emptied(make, tmp_path):
    (tmp_path / "work").mkdir()
    (tmp_path / "work/thesis.txt").touch()
    done = make("demo", "VENV=work", f"PYTHON={sys.executable}")
    assert done.returncode and "work is not a virtual environment" in done.stderr
    assert (tmp_path / "work/thesis.txt").exists()
