"""Which encoding a text file is in."""

import codecs
import re

from fluwatch.errors import InputError
from fluwatch.wording import quoted

# The UTF-32 marks come first because the little-endian one begins like UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 2**16


def to_utf8(data: bytes, source: str, encoding: str | None) -> tuple[bytes, str | None]:
    """The text as UTF-8 without a byte-order mark, and the name of its code page if that was a guess."""
    guess = None
    encoding = encoding or _marked_encoding(data)
    if encoding is None:
        if data[:_SAMPLE].count(0) > 1:
            raise InputError(f"{source} is not a text file.", "save the data as CSV, JSON, .xlsx or Parquet.")
        if data.isascii() or _decodes(data, "utf-8"):
            return data, None
        # UTF-8 with one damaged byte must be reported: a code page would garble all the rest.
        encoding = guess = "utf-8" if _is_mostly_utf8(data) else _likely_code_page(data)
    try:
        return data.decode(encoding).lstrip("\ufeff").encode(), guess
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(
            f"{source}, line {line}: the text is not valid {encoding}.",
            "correct that line or, if it is in another encoding, pass --set input.encoding=NAME.",
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"input.encoding: {quoted(encoding)} is not a known text encoding.",
            "use a name such as utf-8, utf-16, cp1252 or latin-1.",
        ) from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each digit and delimiter.
    sample = data[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    not_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    return text.count("\ufffd") < not_ascii / 4


def _likely_code_page(data: bytes) -> str:
    # Detectors are unreliable on a few accents among digits, but whole words in another script give
    # them something to work on.
    if re.search(rb"[\x80-\xff]{4}", data[:_SAMPLE]):
        from charset_normalizer import from_bytes

        lines = [line for line in data[:_SAMPLE].splitlines()[:-1] if not line.isascii()]
        best = from_bytes(b"\n".join(lines)).best()
        if best is not None and not best.encoding.startswith("utf") and _decodes(data, best.encoding):
            return best.encoding
    return "cp1252" if _decodes(data, "cp1252") else "latin-1"
