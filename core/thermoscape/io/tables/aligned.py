"""Tables whose columns are set apart by spaces, rewritten with tabs.

Splitting at spaces is right only while no cell is empty and none holds a space. Otherwise the place on the line tells.
"""

import re

import numpy as np

from thermoscape.io.tables.names import meaning
from thermoscape.runtime.errors import InputError

Span = tuple[int, int]

_NUMERIC = re.compile(r"[-+−<]?[.,]?\d")
_HEADING = re.compile(r"[^\s(\[]+ ?[(\[][^)\]]*[)\]]\S*|\S+")
_RULE = re.compile(r"[\s=+_-]*|\s*#.*")
_MOST_CHARACTERS = 500_000_000


def headings_of(line: str) -> list[str]:
    return _HEADING.findall(line)


def with_tabs(header: list[str], main: int, rows: list[str], first_line: int) -> list[str]:
    """The `header` lines, of which `main` names the columns, and then the `rows`."""
    header = [re.sub(r"^\s*#", lambda mark: " " * len(mark[0]), line) for line in header]
    rows = ["" if _RULE.fullmatch(row) or row.split() == header[main].split() else row for row in rows]
    spans = [found.span() for found in _HEADING.finditer(header[main])]
    split = [row.split(None, len(spans)) for row in rows]
    if all(_is_whole(fields, len(spans)) for fields in split if fields):
        top = [line.split() if len(line.split()) == len(spans) else _by_place(line, spans) for line in header]
        top[main] = headings_of(header[main])
        # The column that is added takes remarks such as "Provisional".
        return ["\t".join([*cells, ""]) for cells in top] + ["\t".join(fields) for fields in split]
    spans = _named(_filled_spans([row for row in rows if row]), header[main])
    split = [[row[start:end].strip() for start, end in spans] for row in rows]
    top = [_by_place(line, spans) for line in header]
    if len(spans) < 2 or any(meaning(cell).role is None and len(_roles(cell)) > 1 for cell in top[main]):
        width = len(headings_of(header[main]))
        number = next(k for k, row in enumerate(rows) if row and len(row.split()) != width)
        raise InputError(
            f"line {first_line + number} does not have the header's {width} fields, and the columns are not aligned. "
            "Write NA in empty cells, or separate the fields by commas."
        )
    return ["\t".join(cells) for cells in (*top, *split)]


def _roles(text: str) -> set[str | None]:
    return {meaning(word).role for word in text.split()} - {None}


def _is_whole(fields: list[str], width: int) -> bool:
    return len(fields) == width or (len(fields) > width and not _NUMERIC.match(fields[-1]) and len(fields[-1]) > 3)


def _filled_spans(rows: list[str]) -> list[Span]:
    """The stretches of the line in which some row has a character."""
    if len(rows) * max(map(len, rows)) > _MOST_CHARACTERS:
        raise InputError("its rows have different numbers of fields. Separate the fields by commas.")
    characters = np.array(rows).view(np.uint32).reshape(len(rows), -1)
    edges = np.flatnonzero(np.diff((characters > ord(" ")).any(axis=0), prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def _named(spans: list[Span], header: str) -> list[Span]:
    """One for each heading. A stretch without one, such as a flag or a name's second word, joins its neighbour."""
    # A heading with nothing beneath it is an empty column, and must not be added to another's.
    phrases = [found.span() for found in re.finditer(r"\S+(?: \S+)*", header)]
    empty = [one for one in phrases if all(_overlap(one, span) < -1 for span in spans)]
    spans = sorted(spans + empty)
    joined: list[Span] = []
    follows_heading = False
    for span, heading in zip(spans, _by_place(header, spans), strict=True):
        if not joined or (heading and follows_heading):
            joined.append(span)
        else:
            joined[-1] = (joined[-1][0], span[1])
        follows_heading |= bool(heading)
    return joined


def _overlap(one: Span, other: Span) -> int:
    """Negative by their distance, if they do not meet."""
    return min(one[1], other[1]) - max(one[0], other[0])


def _by_place(line: str, spans: list[Span]) -> list[str]:
    """The words of a header line that stand nearest to each span."""
    cells: list[list[str]] = [[] for _ in spans]
    for word in _HEADING.finditer(line):
        cells[int(np.argmax([_overlap(word.span(), span) for span in spans]))].append(word[0])
    return [" ".join(words) for words in cells]
