"""What importing a package loads."""

import subprocess
import sys

import pytest

METHODS = {"pycca", "pycmh", "pylcrcr"}
HEAVY = {"matplotlib", "sklearn", "rpy2", "dask", "distributed", "polars", "statsmodels"}


@pytest.mark.parametrize("package", [*sorted(METHODS), "rcompat"])
def test_a_package_loads_neither_matplotlib_nor_an_extra_nor_another_method(package):
    code = f"import sys, {package}, {package}._cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert {name.partition(".")[0] for name in loaded.split()} & (HEAVY | METHODS) <= {package}
