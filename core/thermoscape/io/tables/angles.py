"""Latitudes and longitudes as people write them. The patterns are for text in lower case, without accents."""

import re

from thermoscape.io.tables.names import folded
from thermoscape.runtime.errors import InputError

NUMBER = r"\d+(?:[.,]\d+)?"
_DEGREE_SIGN = r"(?: ?(?:°|度|deg(?:rees)?\b))"
_MINUTE_SIGN = r"(?: ?(?:['′’分]|min\b))"
_SECOND_SIGN = r"(?: ?(?:[\"”秒]|''|′′|sec\b))"
_SIXTIETHS = r"\d\d?(?:[.,]\d+)?(?!\d)"
_THEN_SECONDS = rf"(?:{_MINUTE_SIGN} *|[ :-]){_SIXTIETHS}{_SECOND_SIGN}?"
_THEN_MINUTES = rf"(?:{_DEGREE_SIGN} *|[ :-]){_SIXTIETHS}(?:{_THEN_SECONDS}|{_MINUTE_SIGN})?"
SIZE = rf"(?:\d+[.,]\d+{_DEGREE_SIGN}?|\d+(?:{_THEN_MINUTES}|{_DEGREE_SIGN})?)"
"""An angle without its sign or side."""
_SIDE = r"(?:north|south|east|west|norte|sur|sul|oeste|este|nord|sud|ouest|ovest|est|ost|[nsewo])\b"
ANGLE = rf"(?:[nsew] ?{SIZE}|[+-]?{SIZE}(?: *{_SIDE})?)"


def degrees(text: str) -> float | None:
    """Of ``47° 22.7' N``, ``-8:33:54``, ``105.2W`` or ``034041W``; None for other text."""
    text = folded(text.replace("º", "°").replace("−", "-")).strip()
    if packed := re.fullmatch(r"(\d{2,3})([0-5]\d)([0-5]\d) ?([nsew])", text):
        text = "{}:{}:{}{}".format(*packed.groups())
    if not re.fullmatch(ANGLE, text):
        return None
    parts = [float(part.replace(",", ".")) for part in re.findall(NUMBER, text)]
    if any(part > 60 for part in parts[1:]):
        return None
    # O is west in the Romance languages and east in German and Dutch.
    if re.search(r"(?<![a-z])o$", text):
        raise InputError(f"the longitude {text.upper()!r} may be east (Ost) or west (oeste). Write E or W for the O.")
    is_negative = text.startswith("-") or re.search(r"(?<![a-z])(?:[sw]|oeste|ouest|ovest)", text)
    size = sum(part / 60**place for place, part in enumerate(parts))
    return round(-size if is_negative else size, 7)
