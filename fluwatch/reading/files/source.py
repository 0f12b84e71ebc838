"""From a path or standard input to bytes: unpacked, and within the limits."""

import gzip
import io
import os
import re
import stat
import sys
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np

from fluwatch.errors import InputError
from fluwatch.reading import limits
from fluwatch.wording import listed

ZIP_MARK = b"PK\x03\x04"
_BLOCK = 2**20
_ABOUT_DATA = re.compile(
    r"read.?me|liesmich|lisez|leeme|licen[cs]e|meta.?dat|codebook|dictionary|datapackage|^(about|info|notes?|terms)\b"
    r"|\.(pdf|md|html?|xml|docx?|odt|rtf|png|jpe?g|svg|ya?ml|cff|log|ini|db|md5|sha\d*|r|py|sas|do)$",
    re.I,
)


def source_name(source: str | Path) -> str:
    return "standard input" if str(source) == "-" else str(source)


def read_bytes(source: str | Path, preview: Callable[[bytes], None]) -> tuple[bytes, str]:
    """Also the file's name in an archive that has others. `preview` is shown the first lines of a huge text."""
    name = source_name(source)
    try:
        with ExitStack() as stack:
            stream = _seekable(source, stack)
            mark = stream.read(6)
            stream.seek(0)
            if mark.startswith(ZIP_MARK):
                return _unzipped(stream, name, preview)
            if (unpack := _unpacker(mark)) is not None:
                return _unpacked(lambda: unpack(stream), name, preview), ""
            return _measured(stream, name, preview), ""
    except FileNotFoundError:
        is_address = "://" in name
        hint = "download the file first." if is_address else "check the path, or pass - for standard input."
        raise InputError(f"{name} does not exist.", hint) from None
    except IsADirectoryError:
        raise InputError(f"{name} is a folder.", "give the path of a data file.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{name} cannot be read: {cause}.", "check the path and its permissions.") from None


def _seekable(source: str | Path, stack: ExitStack) -> IO[bytes]:
    name = source_name(source)
    stream: IO[bytes]
    if str(source) != "-":
        stream = stack.enter_context(Path(source).expanduser().open("rb"))
        status = os.fstat(stream.fileno())
        if stat.S_ISREG(status.st_mode):
            limits.check_size(name, status.st_size)
            return stream
    elif sys.stdin is None or sys.stdin.isatty():
        raise InputError("nothing is piped to standard input.", "pipe a file in, or give its path.")
    else:
        stream = getattr(sys.stdin, "buffer", None) or io.BytesIO(sys.stdin.read().encode())

    import tempfile

    # A pipe's size is known only at its end, so a large one waits on disk.
    spool = stack.enter_context(tempfile.SpooledTemporaryFile(32 * _BLOCK))  # noqa: SIM115
    while block := stream.read(_BLOCK):
        spool.write(block)
        limits.check_size(name, spool.tell())
    spool.seek(0)
    return spool


def _measured(stream: IO[bytes], name: str, preview: Callable[[bytes], None]) -> bytes:
    """Goes through the stream once without keeping it, to refuse too much before it is in memory."""
    size = line_feeds = returns = 0
    while block := stream.read(_BLOCK):
        size += len(block)
        codes = np.frombuffer(block, np.uint8)
        line_feeds += int(np.count_nonzero(codes == ord("\n")))
        returns += int(np.count_nonzero(codes == ord("\r")))
        limits.check_size(name, size)
        limits.check_rows(name, max(line_feeds, returns) - 1)
    if line_feeds > limits.HUGE_ROWS:
        stream.seek(0)
        preview(b"".join(islice(stream, limits.HEAD_ROWS)))
    stream.seek(0)
    return stream.read()


def _unpacker(mark: bytes) -> Callable[[IO[bytes]], Any] | None:
    if mark.startswith(b"\x1f\x8b"):
        return lambda stream: gzip.GzipFile(fileobj=stream, mode="rb")
    if mark.startswith(b"BZh") and mark[4:] == b"1A":
        import bz2

        return bz2.BZ2File
    if mark == b"\xfd7zXZ\x00":
        import lzma

        return lzma.LZMAFile
    return None


def _unpacked(open_packed: Callable[[], IO[bytes]], name: str, preview: Callable[[bytes], None]) -> bytes:
    import lzma
    import zipfile

    try:
        with open_packed() as stream:
            return _measured(stream, name, preview)
    except (EOFError, OSError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile):
        raise _damaged(name) from None


def _unzipped(stream: IO[bytes], name: str, preview: Callable[[bytes], None]) -> tuple[bytes, str]:
    """The only data file of an archive, or the archive itself when it is a workbook."""
    import zipfile

    try:
        archive = zipfile.ZipFile(stream)
    except (zipfile.BadZipFile, NotImplementedError, OSError, ValueError):
        raise _damaged(name) from None
    files = [each for each in archive.namelist() if not re.search(r"/$|^__MACOSX/|(^|/)\.[^/]*$", each)]
    if "[Content_Types].xml" in files or "content.xml" in files:
        stream.seek(0)
        return stream.read(), ""
    data = [each for each in files if not _ABOUT_DATA.search(each.rpartition("/")[2])] or files
    if len(data) != 1:
        raise InputError(
            f"{name} is a zip archive of {len(files)} files: {listed(files)}.",
            "unpack it and give one data file.",
        )
    limits.check_size(name, archive.getinfo(data[0]).file_size)
    return _unpacked(lambda: archive.open(data[0]), name, preview), data[0] if len(files) > 1 else ""


def _damaged(name: str) -> InputError:
    return InputError(
        f"{name} cannot be unpacked: it is cut off, damaged or encrypted.", "download or save it again."
    )
