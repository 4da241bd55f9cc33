"""Text in whatever encoding it was saved."""

import codecs
import re

import charset_normalizer

from thermoscape.io.options import NotStationData
from thermoscape.notes import Notes

_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp1256"]
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def as_utf8(raw: bytes, name: str, notes: Notes, given: str | None = None) -> bytes:
    """The encoding `given` applies only to text that is not Unicode."""
    if raw.isascii() and b"\0" not in raw:
        return _plain_lines(raw)
    encoding = next((encoding for mark, encoding in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and raw[:200].count(0) > 0.4 * len(raw[:200]):
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    text = raw.decode(encoding, errors="replace")
    if "\0" in text:
        raise NotStationData("it is neither NetCDF nor a table. Save it as CSV.")
    if damaged := text.count("\ufffd"):
        if len(text) - len(text.encode("ascii", "ignore")) - damaged > 2 * damaged:
            notes.add(f"{name} has {damaged} bytes that are not text; they were replaced by �.")
        else:
            text = raw.decode(encoding := given or _code_page(raw), errors="replace")
            if not given:
                notes.add(f"{name} is not UTF-8 and was read as {encoding}. If names look wrong, give --encoding.")
    return _plain_lines(text.encode())


def _code_page(raw: bytes) -> str:
    """Western text has an accent here and there; other scripts have whole words beyond ASCII."""
    words = list(dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\x7a\x80-\xff ]*", raw[:2_000_000])))[:200]
    if any(re.search(rb"[\x80-\xff]{4}|(?:[\x81-\x9f].){3}", word) for word in words) and (
        best := charset_normalizer.from_bytes(b" ".join(words * 5), cp_isolation=_SCRIPTS).best()
    ):
        return best.encoding
    return "Windows-1252"


def _plain_lines(text: bytes) -> bytes:
    return text.rstrip(b"\x1a").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
