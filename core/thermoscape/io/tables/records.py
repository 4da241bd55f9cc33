"""Parquet files and JSON records, turned into text so that one parser reads every table."""

import csv
import io
import json
import re
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np

from thermoscape.io.options import NotStationData
from thermoscape.io.tables.names import meaning
from thermoscape.runtime.errors import InputError

PARQUET_MARK = b"PAR1"
_MOST_CELLS = 400_000_000
_DEEPEST = 8
"""Levels of JSON that are looked into."""
_MOST_FACTS = 100
"""Lines above the table, which must leave its header within the lines that are searched."""
_WRAPPINGS = ("properties", "attributes", "main", "values", "data", "meta", "location")
"""Labels that say nothing of what they hold."""
_JSON_START = re.compile(r'\s*(?:\[\s*)?(?:\{\s*"|\[\s*")')

Record = dict[str, Any]


class _Table(NamedTuple):
    key: str
    """Its label in the document."""
    rows: list[Record]


def parquet_as_csv(stream: IO[bytes]) -> bytes:
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.csv
    import pyarrow.parquet

    def writable(column: Any) -> Any:
        if not pa.types.is_timestamp(column.type):
            return column
        seconds = pc.round_temporal(column, unit="second").cast(pa.timestamp("s", column.type.tz))
        # With its own offset, a day's local midnight keeps its date.
        return pc.strftime(seconds, "%Y-%m-%dT%H:%M:%S%z") if column.type.tz not in (None, "UTC") else seconds

    try:
        file = pyarrow.parquet.ParquetFile(stream)
        _check_size(file.metadata.num_rows, file.metadata.num_columns)
        flat = [
            one.name for one in file.schema_arrow if not (pa.types.is_nested(one.type) or "binary" in str(one.type))
        ]
        table = file.read(flat)
        text = io.BytesIO()
        pyarrow.csv.write_csv(pa.table(list(map(writable, table.columns)), names=table.column_names), text)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"it cannot be read as Parquet; is it cut short? ({error})") from None
    return text.getvalue()


def is_json(head: str) -> bool:
    return bool(_JSON_START.match(head))


def json_as_csv(text: bytes) -> bytes:
    """The largest table in it, beneath lines of ``label: value`` for whatever else it says."""
    document = _parsed(text)
    tables = list(_tables(document, "", 0))
    if not tables:
        raise NotStationData("it is JSON, but holds no list of records.")
    key, rows = max(tables, key=lambda table: len(table.rows))
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    _check_size(len(rows), len(headings))
    columns = [_cells(heading, [row.get(heading) for row in rows]) for heading in headings]
    written = io.StringIO()
    if isinstance(document, dict):
        facts = list(_facts(document, key).items())[:_MOST_FACTS]
        written.writelines(f"# {label}: {_cell(value)}\n" for label, value in facts)
    csv.writer(written, lineterminator="\n").writerows([headings, *zip(*columns, strict=True)])
    return written.getvalue().encode(errors="replace")


def _check_size(rows: int, columns: int) -> None:
    if rows * columns > _MOST_CELLS:
        raise InputError(f"it holds more than {_MOST_CELLS:,} cells, which is the limit. Split it.")


def _facts(document: Record, table_key: str) -> Record:
    """Its single values, and the units of the table's columns if they are given as Open-Meteo gives them."""
    facts = _flat({label: value for label, value in document.items() if not label.endswith("units")}, 0)
    units = document.get(f"{table_key}_units")
    if isinstance(units, dict):
        facts |= {f"{heading} units": own for heading, own in units.items()}
    return facts


def _parsed(text: bytes) -> Any:
    """One document, or a list of those that stand one to a line."""
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in text.splitlines() if line.strip()]
    except (ValueError, RecursionError) as error:
        raise NotStationData(f"it starts as JSON, but is damaged or cut short ({error}).") from None


def _is_list_of(kind: type, node: Any) -> bool:
    return isinstance(node, list) and all(isinstance(item, kind) for item in node)


def _tables(node: Any, key: str, depth: int) -> Iterator[_Table]:
    """Lists of records, columns of one length, and rows under a list of names."""
    if node and _is_list_of(dict, node):
        yield _Table(key, [row for record in node for row in _rows(record, 0)])
    elif _is_list_of(list, node) and len(node) > 1:
        headings = list(map(str, node[0]))
        yield _Table(key, [dict(zip(headings, row, strict=False)) for row in node[1:]])
    elif isinstance(node, dict) and depth < _DEEPEST:
        names = node.get("columns") or node.get("columnNames")
        rows: Any = node.get("data") or node.get("rows")
        if isinstance(names, list) and _is_list_of(list, rows):
            units = [node["columnUnits"]] if isinstance(node.get("columnUnits"), list) else []
            yield from _tables([names, *units, *rows], key, depth + 1)
            return
        if rows := _rows_of_columns(node):
            yield _Table(key, rows)
        for label, value in node.items():
            yield from _tables(value, label, depth + 1)


def _rows_of_columns(node: Record) -> list[Record]:
    """Empty unless it has several plain lists, all of one length."""
    lists = {
        label: value
        for label, value in node.items()
        if isinstance(value, list) and value and not isinstance(value[0], dict | list)
    }
    if len(lists) < 2 or len({len(value) for value in lists.values()}) > 1:
        return []
    return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]


def _rows(record: Record, depth: int) -> list[Record]:
    """One, or one for each of the dated records or measurements that it holds."""
    own = _flat(record, depth)
    if depth >= _DEEPEST:
        return [own]
    for value in record.values():
        if value and _is_list_of(dict, value):
            inner = [row for item in value for row in _rows(item, depth + 1)]
            if _is_observation(inner[0]):
                return [own | row for row in inner]
    return [own]


def _flat(record: Record, depth: int, parent: str = "") -> Record:
    """Its single values. Those that lie deeper keep their parent's label, unless that is a mere wrapping."""
    flat: Record = {}
    for label, value in record.items():
        if label == "coordinates" and record.get("type") == "Point" and isinstance(value, list):
            flat |= dict(zip(("lon", "lat"), value, strict=False))
        elif isinstance(value, dict) and depth < _DEEPEST:
            flat |= _flat(value, depth + 1, parent if label.lower() in _WRAPPINGS else f"{parent}{label} ")
        elif label == "id" and _is_dated_feature(record):
            continue  # That is the observation's id, not the station's.
        elif not isinstance(value, list | dict):
            flat[parent + label] = value
    return flat


def _is_observation(record: Record) -> bool:
    return any(meaning(label).role in ("time", "value") for label in record)


def _is_dated_feature(record: Record) -> bool:
    properties = record.get("properties")
    return record.get("type") == "Feature" and isinstance(properties, dict) and _is_observation(properties)


def _cells(heading: str, values: list[Any]) -> list[str]:
    is_time = heading == "dt" or meaning(heading).role == "time"
    if is_time and all(type(value) is int for value in values) and (per_second := _counts_per_second(values)):
        return [f"{time}Z" for time in (np.array(values) // per_second).astype("datetime64[s]")]
    return list(map(_cell, values))


def _counts_per_second(times: list[int]) -> int | None:
    """If they count seconds or milliseconds from 1970. Counts of seconds from 1973 to 2286 have 9 or 10 digits."""
    sizes = np.abs(np.array(times, dtype=float))
    if 1e8 < sizes.max() < 1e10 and not _is_packed_date(times[0]):
        return 1
    if 1e10 <= sizes.max() < 1e13 and not (sizes % 1000).any():
        return 1000
    return None


def _is_packed_date(value: int) -> bool:
    """Such as 2001020312, for noon on 3 February 2001."""
    return bool(re.fullmatch(r"(18[5-9]|19\d|20\d)\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d", str(value)))


def _cell(value: Any) -> str:
    return "" if value is None else " ".join(str(value).splitlines())
