"""The folders of files that come with the program."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent


def packaged_folder(name: str) -> Path:
    """A wheel holds it inside the package, and a clone beside it."""
    return _PACKAGE / name if (_PACKAGE / name).is_dir() else _PACKAGE.parent / name
