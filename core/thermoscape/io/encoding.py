"""Text in whatever encoding it was saved."""

import codecs
import re
from contextlib import suppress

import charset_normalizer

from thermoscape.io.options import NotStationData
from thermoscape.runtime.notes import Notes

_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp1256"]
_EASTERN_WORDS = re.compile("気温|降水量|年月日|気象|ダウンロード|气温|温度|日期|站名|站号|经度|기온|강수량|지점")
# The first level of JIS X 0208, with kana, and of GB 2312.
_COMMON_CHARACTERS = {"cp932": rb"(?s)[\x81-\x83\x88-\x98].", "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"}
_LEAST_COMMON_SHARE = 0.7
"""Of a text's distinct characters beyond ASCII, for it to be in that encoding."""
_FEW_SYLLABLES = 12
"""So few distinct ones may all be Hangul by chance, and must then be those of Korean places' names."""
_PLACE_SYLLABLES = set(
    "서울부산대구인천광주전수원제강릉춘청포항목여속초안동창진남해양영월충군통완도귀성철북백령관평홍보은"
)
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
    text = raw.decode(_unicode_encoding(raw), errors="replace")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise NotStationData(
            f"it is neither NetCDF nor a table, since line {line:,} has a zero byte, which text never does. "
            "Save it as CSV or, if a power cut damaged it, remove that line."
        )
    damaged = text.count("\ufffd")
    if damaged and _is_mostly_unicode(text, damaged):
        notes.add(f"{name} has {damaged} bytes that are not text; they were replaced by �.")
    elif damaged:
        encoding = given or _code_page(raw)
        text = raw.decode(encoding, errors="replace")
        if not given and not _has_known_headings(text):
            notes.aside(f"Text that is not UTF-8 was read as {encoding}. If names look wrong, give --encoding.")
    return _plain_lines(text.encode())


def _unicode_encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without its mark, UTF-16 is known by the zero beside each ASCII character.
    start = raw[:200]
    if start.count(0) > 0.4 * len(start):
        return "utf-16-le" if raw[0] else "utf-16-be"
    return "utf-8-sig"


def _is_mostly_unicode(text: str, damaged: int) -> bool:
    """A code page's bytes seldom make valid UTF-8 by chance."""
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    intact = beyond_ascii - damaged
    return intact > 2 * damaged


def _code_page(raw: bytes) -> str:
    """Western text has an accent here and there; other scripts have whole words beyond ASCII."""
    whole_lines = raw[:200_000].rpartition(b"\n")[0] or raw
    if east_asian := _east_asian(whole_lines):
        return east_asian
    words = list(dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\x7a\x80-\xff ]*", raw[:2_000_000])))[:200]
    is_other_script = any(re.search(rb"[\x80-\xff]{4}|(?:[\x81-\x9f].){3}", word) for word in words)
    best = (
        charset_normalizer.from_bytes(b" ".join(words * 5), cp_isolation=_SCRIPTS).best() if is_other_script else None
    )
    if not best:
        return "Windows-1252"
    # Cyrillic capitals would pass for half-width katakana, in which no name is written.
    return "cp1251" if re.search("[\uff61-\uff9f]", str(best)) else best.encoding


def _has_known_headings(text: str) -> bool:
    return bool(_EASTERN_WORDS.search(text[:20_000]))


def _east_asian(raw: bytes) -> str | None:
    """A name of two characters is too short for statistics, but its bytes lie where the common characters do."""
    texts = {}
    for encoding in ("cp932", "gb18030", "cp949"):
        with suppress(UnicodeDecodeError):
            texts[encoding] = raw.decode(encoding)
    for encoding, text in texts.items():
        if _has_known_headings(text):
            return encoding
    for encoding, common in _COMMON_CHARACTERS.items():
        text = texts.get(encoding, "")
        letters = set(re.findall(r"[^\x00-\x7f]", text))
        share = sum(bool(re.fullmatch(common, letter.encode(encoding))) for letter in letters) / max(len(letters), 1)
        # Western accents come singly, and Cyrillic or Greek capitals in pairs would pass for Chinese.
        is_worded = re.search(r"(?<![A-Za-z])[^\x00-\x7f]{2}", text) and re.search(rb"[\x80-\xbf\xe0-\xff]", raw)
        if share > _LEAST_COMMON_SHARE and is_worded:
            is_korean = encoding == "gb18030" and "cp949" in texts and _is_korean(texts["cp949"])
            return "cp949" if is_korean else encoding
    return None


def _is_korean(text: str) -> bool:
    """Hangul has the same bytes as part of Chinese, which read as Hangul gives Chinese characters or rare syllables."""
    letters = set(re.findall(r"[^\x00-\x7f]", text))
    is_all_hangul = all("가" <= letter <= "힣" for letter in letters)
    return is_all_hangul and (len(letters) > _FEW_SYLLABLES or letters <= _PLACE_SYLLABLES)


def _plain_lines(text: bytes) -> bytes:
    """With line feeds, and without the mark that ends a DOS file."""
    return text.rstrip(b"\x1a").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
