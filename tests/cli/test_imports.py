import subprocess
import sys


def test_deferred_parts_of_numpy_are_not_loaded_by_scipy_and_still_work():
    program = """
import sys
from fluwatch.cli.imports import defer_numpy_extras
defer_numpy_extras()
import numpy, scipy.linalg, scipy.special
assert "numpy.f2py.rules" not in sys.modules
from numpy.testing import assert_equal
assert_equal(numpy.ma.masked_less([1, 2, 3], 2).sum(), 5)
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
