"""The one test that needs R. `make validate` takes every live answer through the same code."""

import importlib.util
import shutil
import subprocess
import sys

import pytest

SCRIPT = """
import numpy as np, pycca
from rcompat import assert_matches_r, compare
from rpy2 import robjects

x, y = (np.array(robjects.r(f"as.matrix(LifeCycleSavings[{j}])")) for j in ("2:3", "-(2:3)"))
theirs = robjects.r("cancor(LifeCycleSavings[2:3], LifeCycleSavings[-(2:3)])")
assert_matches_r(pycca.cancor(x, y), theirs)
print(compare(pycca.cancor(x + 1e-5 * y[:, :2], y), theirs).verdict["cor"])
"""


@pytest.mark.skipif(not (shutil.which("R") and importlib.util.find_spec("rpy2")), reason="needs R and rpy2")
def test_a_result_is_compared_with_a_live_rpy2_object():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=False)
    assert done.stdout.split() == ["differs"], done.stderr
