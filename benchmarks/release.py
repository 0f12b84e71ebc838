"""The last release, unpacked from git, so that a benchmark can run it beside today's code."""

import io
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path

RELEASE = "07209b5"
_ROOT = Path(__file__).resolve().parents[1]


@cache
def _unpacked() -> tempfile.TemporaryDirectory[str]:
    archive = subprocess.run(
        ["git", "archive", RELEASE, "fluwatch", "configs"], cwd=_ROOT, capture_output=True
    )
    if archive.returncode:
        sys.exit(f"error: this benchmark needs a git clone that holds commit {RELEASE}.")
    folder = tempfile.TemporaryDirectory(prefix="fluwatch-release-")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder.name, filter="data")
    return folder


def _program(root: Path | str) -> tuple[str, ...]:
    code = f"import sys; sys.path.insert(0, {str(root)!r}); from fluwatch.cli.main import run; run()"
    return sys.executable, "-c", code


def released_program() -> tuple[str, ...]:
    """The start of a command line that runs the release."""
    return _program(_unpacked().name)


def current_program() -> tuple[str, ...]:
    """The same for this checkout, started in the same way."""
    return _program(_ROOT)
