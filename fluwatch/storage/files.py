"""Files that are either whole or untouched."""

import os
import stat
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from fluwatch.errors import OutputError


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its target first, so that a full disk replaces none of them."""
    staged: list[tuple[Path, Path]] = []
    path = Path()
    try:
        for path, data in contents.items():
            if path.exists() and not path.is_file():
                path.write_bytes(data)  # A pipe or a device cannot be replaced.
                continue
            target = Path(os.path.realpath(path))
            target.parent.mkdir(parents=True, exist_ok=True)
            staged.append((target.with_name(f".{target.name[:100]}.{os.getpid()}.tmp"), target))
            _stage(*staged[-1], data)
        for temporary, path in staged:
            temporary.replace(path)
    except OSError as error:
        raise OutputError(
            f"cannot write {path}: {error.strerror}.", "check the path, its permissions and the free space."
        ) from None
    finally:
        for temporary, _ in staged:
            with suppress(OSError):
                temporary.unlink()


def _stage(temporary: Path, target: Path, data: bytes) -> None:
    temporary.unlink(missing_ok=True)
    with temporary.open("xb") as file:
        if target.exists():
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
