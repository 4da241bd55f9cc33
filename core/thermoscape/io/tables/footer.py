"""Where a table ends: above a second table, and above any closing text."""

from thermoscape.io.tables.lines import header_cells, is_data, is_rule, row_cells, starts_with_number
from thermoscape.io.tables.names import meaning
from thermoscape.runtime.notes import Notes

_MOST_FOOTER_LINES = 100


def without_second_table(body: bytes, header: str, separator: str, lines_above: int, notes: Notes) -> bytes:
    """A second table follows an empty line, and has a date among other headings than the first's."""
    if separator == " ":
        return body
    gap = body.find(b"\n\n")
    if gap <= 0:
        return body
    line = body[gap : gap + 10_000].decode(errors="replace").lstrip("\n").partition("\n")[0]
    cells = header_cells(line, separator)
    has_date = any(meaning(cell).role == "time" for cell in cells)
    is_header = has_date and len(cells) > 1 and not any(map(is_data, cells))
    if not is_header or cells == header_cells(header, separator):
        return body
    last_line = lines_above + body.count(b"\n", 0, gap) + 1
    notes.add(f"A second table after line {last_line} was not read ({line[:60]}). Save it as a file of its own.")
    return body[:gap]


def without_footer(body: bytes, header: str, separator: str, notes: Notes) -> bytes:
    """Works up from the last line to the last row of data."""
    width = len(header_cells(header, separator))
    end = len(body)
    topmost_text = None
    for _ in range(_MOST_FOOTER_LINES):
        start = body.rfind(b"\n", 0, end) + 1
        line = body[start:end].decode(errors="replace")
        is_row = _is_row(line, separator, width)
        is_first_line = start == 0
        if is_first_line or (is_row and not is_rule(line)):
            if topmost_text is None:
                return body
            if is_row:
                notes.aside(f"The text under the table was skipped: {topmost_text[:60]!r}.")
            return body[:end]
        if not (is_rule(line) or line.startswith("#")):
            topmost_text = line.strip()
        end = start - 1
    return body


def _is_row(line: str, separator: str, width: int) -> bool:
    cells = [cell for cell in row_cells(line, separator) if cell]
    if separator == " ":
        is_mostly_data = sum(map(is_data, cells)) >= len(cells) / 2
        return is_mostly_data or starts_with_number(line.strip())
    fits_the_table = len(cells) == width or any(map(starts_with_number, cells))
    return (len(cells) > 1 and fits_the_table) or starts_with_number(line)
