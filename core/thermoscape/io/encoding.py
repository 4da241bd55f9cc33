"""Text in whatever encoding it was saved."""

import codecs
import re

from thermoscape.io.options import NotStationData
from thermoscape.notes import Notes

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def as_utf8(raw: bytes, name: str, notes: Notes) -> bytes:
    if raw.isascii() and b"\0" not in raw:
        return _plain_lines(raw)
    encoding = next((encoding for mark, encoding in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and raw[:200].count(0) > 0.4 * len(raw[:200]):
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode(encoding, errors="replace")
        damaged = text.count("\ufffd")
        if len(re.findall(r"[^\x00-\x7f]", text)) - damaged > 2 * damaged:
            notes.add(f"{name} has {damaged} bytes that are not text; they were replaced by �.")
        elif "\0" not in (text := raw.decode("cp1252", errors="replace")):
            notes.add(f"{name} is not UTF-8 and was read as Windows-1252. If names look wrong, save it as UTF-8.")
    if "\0" in text:
        raise NotStationData("it is neither NetCDF nor a table. Save it as CSV.")
    return _plain_lines(text.encode())


def _plain_lines(text: bytes) -> bytes:
    return text.rstrip(b"\x1a").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
