"""Files that are either whole or untouched."""

import os
import re
import stat
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from fluwatch.errors import InputError, OutputError

ARCHIVE_COLUMNS = ("series", "date", "as_of", "value", "sample_size", "unit", "calendar", "archive_format")
_LONGEST_WRITE_SECONDS = 3600
_LOCK_SECONDS = 5


def require_separate(outputs: Iterable[Path], inputs: Iterable[tuple[str, Path]]) -> None:
    """No output may be one of the inputs, each given with what it is, an archive, or another output."""
    taken = {_identity(path): role for role, path in inputs}
    for path in outputs:
        if path.exists() and not path.is_file():
            continue
        if role := taken.get(_identity(path), "an archive of versions" if is_archive(path) else None):
            raise InputError(f"writing {path} would replace {role}.", "give the output a file of its own.")
        taken[_identity(path)] = "another output"


def is_archive(path: Path) -> bool:
    """Whether `--archive` made this file. A pipe is not looked into, which would use up its start."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                header = file.readline(200).decode("utf-8-sig").replace('"', "")
            return header.startswith(",".join(ARCHIVE_COLUMNS))
    return False


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """The system frees the lock when its process ends, so a crash leaves none behind."""
    from filelock import FileLock, Timeout

    target = Path(os.path.realpath(path))
    with ExitStack() as stack:
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(f"{target}.lock", timeout=_LOCK_SECONDS))
        except Timeout:
            raise OutputError(
                f"{path} is locked by another run.", "let that run end, then try again."
            ) from None
        except OSError as error:
            raise OutputError(
                f"cannot lock {path}: {error.strerror}.", "check the folder's permissions."
            ) from None
        yield


def _identity(path: Path) -> object:
    """The same for every name of one file, whether it exists yet or not."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def write_files(contents: Mapping[Path, bytes | Iterable[bytes]]) -> None:
    """Write every file beside its target first, so that a full disk replaces none. They are replaced in order."""
    staged: list[tuple[Path, Path]] = []
    path = Path()
    try:
        for path, data in contents.items():
            pieces = [data] if isinstance(data, bytes) else data
            if path.exists() and not path.is_file():
                path.write_bytes(b"".join(pieces))  # A pipe or a device cannot be replaced.
                continue
            target = Path(os.path.realpath(path))
            target.parent.mkdir(parents=True, exist_ok=True)
            _remove_abandoned(target)
            staged.append((target.with_name(f".{target.name[:100]}.{os.getpid()}.tmp"), target))
            _stage(*staged[-1], pieces)
        for temporary, path in staged:
            temporary.replace(path)
        for folder in {path.parent for _, path in staged}:
            _sync_folder(folder)
    except OSError as error:
        raise OutputError(
            f"cannot write {path}: {error.strerror}.", "check the path, its permissions and the free space."
        ) from None
    finally:
        for temporary, _ in staged:
            with suppress(OSError):
                temporary.unlink()


def _stage(temporary: Path, target: Path, pieces: Iterable[bytes]) -> None:
    temporary.unlink(missing_ok=True)
    with temporary.open("xb") as file:
        if target.exists():
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        file.writelines(pieces)
        file.flush()
        os.fsync(file.fileno())


def _sync_folder(folder: Path) -> None:
    """So that the new names outlast a power cut. Not every system can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _remove_abandoned(target: Path) -> None:
    """A run that was killed could not clear its own temporary files away."""
    pattern = re.compile(rf"\.{re.escape(target.name[:100])}\.(\d{{1,9}})\.tmp")
    with suppress(OSError):
        for path in target.parent.iterdir():
            if found := pattern.fullmatch(path.name):
                is_old = time.time() - path.stat().st_mtime > _LONGEST_WRITE_SECONDS
                if is_old or _has_ended(int(found[1])):
                    path.unlink()


def _has_ended(process: int) -> bool:
    if os.name != "posix":  # There, signal 0 would not ask but interrupt.
        return False
    try:
        os.kill(process, 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False
