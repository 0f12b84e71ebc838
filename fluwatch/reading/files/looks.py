"""What a cell shows and calamine drops: a percent sign, the zeros before a code, an error such as #DIV/0!.

In .xlsx and .ods such cells are made text before calamine sees them, which `shown` then reads.
"""

import datetime as dt
import re
import struct
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from typing import Any
from xml.etree import ElementTree

MARK = "\U0010fffd"
"""Between a look and its number. Alone, it stands for a formula without a value."""
_BUILT_IN = {9: "%", 10: "%"}
_DURATION = 46


@lru_cache(maxsize=2**16, typed=True)
def shown(value: Any) -> str:
    """The cell as its user sees it, but unrounded."""
    look = ""
    if isinstance(value, str) and MARK in value[1:]:
        look, number = value.split(MARK)
        value = float(number)
    if type(value) not in (int, float):
        return str(value.date() if isinstance(value, dt.datetime) else value)
    if look == "%":
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    return str(int(value)).zfill(len(look)) if value % 1 == 0 and abs(value) < 1e15 else str(value)


def _look_of(number_format: str) -> str:
    """ "%", the zeros to which whole numbers are padded, or nothing."""
    bare = re.sub(r'"[^"]*"|\\.', "", number_format)
    return "%" if "%" in bare else bare if re.fullmatch("00{1,30}", bare) else ""


def xlsx_looks(styles: bytes) -> dict[bytes, str]:
    """By the number of the cell style."""
    root = ElementTree.fromstring(styles)
    formats = root.iterfind("{*}numFmts/*")
    looks = _BUILT_IN | {
        int(each.get("numFmtId", 0)): _look_of(each.get("formatCode", "")) for each in formats
    }
    used = (looks.get(int(each.get("numFmtId", 0))) for each in root.iterfind("{*}cellXfs/*"))
    return {b"%d" % at: look for at, look in enumerate(used) if look}


def xlsx_as_text(sheet: bytes, looks: dict[bytes, str]) -> bytes:
    def as_text(cell: re.Match[bytes], text: bytes) -> bytes:
        attributes = re.sub(rb"""\st=["']\w*["']""", b"", cell[2])
        return b'<%sc%s t="str"><%sv>%s</%sv>' % (cell[1], attributes, cell[1], text, cell[1])

    formula = rb"<\1f\b[^<>]*(?:/>|>[^<]*</\1f>)\s*"
    # A cell that is not typed as other than a number.
    cell = rb"""<(\w+:|)c\b(?![^<>]*\st=["'][^n])"""

    def marked(found: re.Match[bytes]) -> bytes:
        style = re.search(rb"""\ss=["'](\d+)""", found[2])
        look = looks.get(style[1] if style else b"0")
        return as_text(found, (look + MARK).encode() + found[3]) if look else found[0]

    # Most programs spell such a cell in one way, which is ten times as quick to find as every way.
    for style, look in list(looks.items())[:20]:
        usual = rb' s="%s"(?<=\d" s="%s")(?: t="n")?><v>(?!<)' % (style, style)
        sheet = re.sub(usual, f' t="str"><v>{look}{MARK}'.encode(), sheet)
    if b"0" in looks or (looks and re.search(rb"""s=["'](?:%s)["'][^<>/]*>""" % b"|".join(looks), sheet)):
        sheet = re.sub(cell + rb"([^<>]*)>\s*(?:%s)?<\1v>([^<]+)</\1v>" % formula, marked, sheet)
    if b"<f" in sheet or b":f" in sheet:
        no_value = cell + rb"([^<>]*)>\s*%s(?:<\1v\s*/>|<\1v></\1v>)?(?=\s*</\1c>)" % formula
        sheet = re.sub(no_value, lambda found: as_text(found, MARK.encode()), sheet)
    return sheet.replace(b' t="e"', b' t="str"')


def ods_as_text(content: bytes) -> bytes:
    def as_text(cell: re.Match[bytes]) -> bytes:
        tag, text = cell[1], cell[2] or b""
        value = re.search(rb'office:value="([^"]+)"', tag)
        if value and b'"percentage"' in tag:
            text = b"%" + MARK.encode() + value[1]
        elif b"table:formula=" in tag and b"value-type=" not in tag:
            text = MARK.encode()
        elif not (b'"error"' in tag or (value and re.fullmatch(rb"0\d+", text))):
            return cell[0]
        kept = re.sub(rb'\s(?:office|calcext):[\w-]*value[\w-]*="[^"]*"', b"", tag)
        return b'<table:table-cell office:string-value="%s"%s>' % (text, kept)

    return re.sub(rb'<table:table-cell( [^<>]*)>(?:\s*<text:p>([^<"]*)</text:p>)?', as_text, content)


def xls_marked(data: bytes) -> Iterator[tuple[str, bytes]]:
    """For each look, a copy of the file in which the cells that have it are formatted as durations."""
    looks = dict(_BUILT_IN)
    # A FORMAT record: its size, the format's number, its length, and whether it is UTF-16.
    for record in re.finditer(rb"\x1e\x04(..)(..)(.\x00)([\x00\x01])", data, re.S):
        size, number, length, is_wide = struct.unpack("<HHHB", record[0][2:])
        if size == 5 + (length << is_wide):
            text = data[record.end() : record.end() + size - 5]
            looks[number] = _look_of(text.decode("utf-16-le" if is_wide else "latin-1", "replace"))
    for look in sorted(set(looks.values()) - {""}):
        numbers = b"|".join(re.escape(struct.pack("<H", each)) for each in looks if looks[each] == look)
        # An XF record, which is a cell style: its size, its font, and its format's number.
        style = rb"(?s)(?<=\xe0\x00[\x10\x14]\x00..)(?:%s)" % numbers
        marked, styles = re.subn(style, struct.pack("<H", _DURATION), data)
        if styles:
            yield look, marked
