"""What a cell shows and calamine drops: a percent sign, the zeros before a code, an error such as #DIV/0!.

In .xlsx and .ods such cells are rewritten as text before calamine sees them.
"""

import html
import re
import struct
from collections.abc import Iterator
from decimal import Decimal
from xml.etree import ElementTree

_BUILT_IN = {9: "%", 10: "%"}
_DURATION = 46


def look_of(number_format: str) -> str:
    """ "%", the zeros to which whole numbers are padded, or nothing."""
    bare = re.sub(r'"[^"]*"|\\.', "", number_format)
    return "%" if "%" in bare else bare if re.fullmatch("00{1,30}", bare) else ""


def shown(number: float, look: str = "") -> str:
    """As its user sees it, but unrounded."""
    if look == "%":
        return f"{Decimal(repr(number)).scaleb(2):f}%"
    return str(int(number)).zfill(len(look)) if number % 1 == 0 and abs(number) < 1e15 else str(number)


def xlsx_looks(styles: bytes) -> dict[bytes, str]:
    """By the number of the cell style."""
    root = ElementTree.fromstring(styles)
    formats = root.iterfind("{*}numFmts/*")
    looks = _BUILT_IN | {
        int(each.get("numFmtId", 0)): look_of(each.get("formatCode", "")) for each in formats
    }
    used = (looks.get(int(each.get("numFmtId", 0))) for each in root.iterfind("{*}cellXfs/*"))
    return {b"%d" % at: look for at, look in enumerate(used) if look}


def xlsx_as_shown(sheet: bytes, looks: dict[bytes, str], uncomputed: bytes) -> bytes:
    """A formula without a value becomes the text `uncomputed`."""

    def as_text(cell: re.Match[bytes], text: bytes) -> bytes:
        attributes = re.sub(rb"""\st=["']\w*["']""", b"", cell[2])
        return b'<%sc%s t="str"><%sv>%s</%sv>' % (cell[1], attributes, cell[1], text, cell[1])

    def styled(cell: re.Match[bytes]) -> bytes:
        if re.search(rb"""\st=["'][^n]""", cell[2]):
            return cell[0]
        return as_text(cell, shown(float(cell[5]), looks[cell[3] or b"0"]).encode())

    formula = rb"<\1f\b[^<>]*(?:/>|>[^<]*</\1f>)\s*"
    if re.search(rb"[<:]f[ >/]", sheet):
        no_value = (
            rb"""<(\w+:|)c\b(?![^<>]*\st=["']str)([^<>]*)>\s*%s(?:<\1v\s*/>|<\1v></\1v>)?(?=\s*</\1c>)"""
        )
        sheet = re.sub(no_value % formula, lambda cell: as_text(cell, uncomputed), sheet)
    if looks:
        unstyled = rb"|(?![^<>]*\ss=)[^<>]*" if b"0" in looks else b""
        number = rb"""<(\w+:|)c\b([^<>]*\ss=["'](%s)["'][^<>]*%s)>\s*(%s)?<\1v>([^<]+)</\1v>"""
        sheet = re.sub(number % (b"|".join(looks), unstyled, formula), styled, sheet)
    return sheet.replace(b' t="e"', b' t="str"')


def ods_as_shown(content: bytes, uncomputed: bytes) -> bytes:
    def rewritten(cell: re.Match[bytes]) -> bytes:
        tag, text = cell[0].partition(b">")[0], (cell[1] or b"").decode()
        value = re.search(rb'office:value="([^"]+)"', tag)
        if value and b'"percentage"' in tag:
            text = shown(float(value[1]), "%")
        elif b"table:formula=" in tag and b"value-type=" not in tag:
            text = uncomputed.decode()
        elif not (b'"error"' in tag or (value and re.fullmatch(r"0\d+", text))):
            return cell[0]
        kept = re.sub(rb'\soffice:[\w-]*value[\w-]*="[^"]*"', b"", tag[17:])
        return b'<table:table-cell office:string-value="%s"%s>' % (html.escape(text).encode(), kept)

    return re.sub(rb"<table:table-cell [^<>]*>(?:\s*<text:p>([^<]*)</text:p>)?", rewritten, content)


def xls_marked(data: bytes) -> Iterator[tuple[str, bytes]]:
    """For each look, a copy of the file in which the cells that have it are formatted as durations."""
    looks = dict(_BUILT_IN)
    # A FORMAT record: its size, the format's number, its length, and whether it is UTF-16.
    for record in re.finditer(rb"\x1e\x04(..)(..)(.\x00)([\x00\x01])", data, re.S):
        size, number, length, is_wide = struct.unpack("<HHHB", record[0][2:])
        if size == 5 + (length << is_wide):
            text = data[record.end() : record.end() + size - 5]
            looks[number] = look_of(text.decode("utf-16-le" if is_wide else "latin-1", "replace"))
    for look in sorted(set(looks.values()) - {""}):
        numbers = b"|".join(re.escape(struct.pack("<H", each)) for each in looks if looks[each] == look)
        # An XF record, which is a cell style: its size, its font, and its format's number.
        style = rb"(?s)(?<=\xe0\x00[\x10\x14]\x00..)(?:%s)" % numbers
        marked, styles = re.subn(style, struct.pack("<H", _DURATION), data)
        if styles:
            yield look, marked
