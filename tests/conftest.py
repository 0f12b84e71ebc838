import gc
import os

# The matrices are small, and BLAS threads only fight the other test processes.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
# A fault in the program is to show its traceback.
os.environ["FLUWATCH_DEBUG"] = "1"
# Containers often set this, and each command that a test starts would then compile the whole package.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers

from fluwatch.cli.main import main
from tests.support import Run

# As in the program, which makes many objects and few cycles.
gc.set_threshold(200_000)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
# Otherwise the examples are drawn from the constants of whichever modules a test process has imported so far.
providers._get_local_constants = lambda: providers._local_constants


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    """No test writes into the checkout."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def fluwatch(capsys):
    """Run a command in this process, and check its exit code."""

    def run(*arguments, code=0):
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, arguments)))
        result = Run(ended.value.code or 0, *capsys.readouterr())
        assert code is None or result.code == code, result.err
        return result

    return run
