"""Parquet files and JSON records, turned into text so that one parser reads every table."""

import csv
import io
import json
import re
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from thermoscape.io.options import NotStationData
from thermoscape.io.tables.names import meaning
from thermoscape.runtime.errors import InputError

PARQUET_MARK = b"PAR1"
_MOST_CELLS = 400_000_000
_DEEPEST = 8
_JSON_START = re.compile(r'\s*(?:\[\s*)?(?:\{\s*"|\[\s*")')

Record = dict[str, Any]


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
        if file.metadata.num_rows * file.metadata.num_columns > _MOST_CELLS:
            raise InputError(f"it holds more than {_MOST_CELLS:,} cells, which is the limit. Split it.")
        flat = [
            one.name for one in file.schema_arrow if not (pa.types.is_nested(one.type) or "binary" in str(one.type))
        ]
        table, text = file.read(flat), io.BytesIO()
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
    key, rows = max(tables, key=lambda table: len(table[1]))
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    if len(rows) * len(headings) > _MOST_CELLS:
        raise InputError(f"it holds more than {_MOST_CELLS:,} cells, which is the limit. Split it.")
    columns = [_with_dates(heading, [row.get(heading) for row in rows]) for heading in headings]
    written = io.StringIO()
    if isinstance(document, dict):
        units = document.get(f"{key}_units")
        facts = _flat({label: value for label, value in document.items() if not label.endswith("units")}, 0)
        facts |= {f"{heading} units": own for heading, own in units.items()} if isinstance(units, dict) else {}
        written.writelines(f"# {label}: {_cell(value)}\n" for label, value in list(facts.items())[:100])
    csv.writer(written, lineterminator="\n").writerows([headings, *zip(*columns, strict=True)])
    return written.getvalue().encode(errors="replace")


def _parsed(text: bytes) -> Any:
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in text.splitlines() if line.strip()]
    except (ValueError, RecursionError) as error:
        raise NotStationData(f"it starts as JSON, but is damaged or cut short ({error}).") from None


def _tables(node: Any, key: str, depth: int) -> Iterator[tuple[str, list[Record]]]:
    """Lists of records, columns of one length, and rows under a list of names; each with its key."""
    if isinstance(node, list) and node and all(isinstance(one, dict) for one in node):
        yield key, [row for one in node for row in _rows(one, 0)]
    elif isinstance(node, list) and len(node) > 1 and all(isinstance(one, list) for one in node):
        yield key, [dict(zip(map(str, node[0]), row, strict=False)) for row in node[1:]]
    elif isinstance(node, dict) and depth < _DEEPEST:
        names, rows = node.get("columns") or node.get("columnNames"), node.get("data") or node.get("rows")
        if isinstance(names, list) and isinstance(rows, list) and all(isinstance(row, list) for row in rows):
            units = [node["columnUnits"]] if isinstance(node.get("columnUnits"), list) else []
            yield from _tables([names, *units, *rows], key, depth + 1)
            return
        if columns := _columns(node):
            yield key, columns
        for label, value in node.items():
            yield from _tables(value, label, depth + 1)


def _columns(node: Record) -> list[Record]:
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
    for value in record.values() if depth < _DEEPEST else ():
        if isinstance(value, list) and value and all(isinstance(one, dict) for one in value):
            inner = [row for one in value for row in _rows(one, depth + 1)]
            if {"time", "value"} & {meaning(label).role for label in inner[0]}:
                return [own | row for row in inner]
    return [own]


def _flat(record: Record, depth: int, parent: str = "") -> Record:
    """Values that lie deeper keep their parent's label, unless that is a mere wrapping."""
    flat: Record = {}
    for label, value in record.items():
        if label == "coordinates" and record.get("type") == "Point" and isinstance(value, list):
            flat |= dict(zip(("lon", "lat"), value, strict=False))
        elif isinstance(value, dict) and depth < _DEEPEST:
            is_wrapping = label.lower() in ("properties", "attributes", "main", "values", "data", "meta", "location")
            flat |= _flat(value, depth + 1, parent if is_wrapping else f"{parent}{label} ")
        elif not isinstance(value, list | dict) and not (
            label == "id" and record.get("type") == "Feature" and _is_dated(record)
        ):
            flat[parent + label] = value
    return flat


def _is_dated(feature: Record) -> bool:
    """A dated feature's id is the observation's, not the station's."""
    properties = feature.get("properties")
    return isinstance(properties, dict) and any(meaning(label).role in ("time", "value") for label in properties)


def _with_dates(heading: str, values: list[Any]) -> list[str]:
    """Times may be counts of seconds or milliseconds since 1970; 2001020312 and its like are dates."""
    if (heading == "dt" or meaning(heading).role == "time") and all(type(value) is int for value in values):
        sizes = np.abs(np.array(values, dtype=float))
        is_seconds = (
            sizes.max() > 1e8 and sizes.max() < 1e10 and not any(_is_packed_date(value) for value in values[:1])
        )
        is_milliseconds = sizes.max() >= 1e10 and sizes.max() < 1e13 and not (sizes % 1000).any()
        if is_seconds or is_milliseconds:
            times = (np.array(values) // (1000 if is_milliseconds else 1)).astype("datetime64[s]")
            return [f"{time}Z" for time in times]
    return list(map(_cell, values))


def _is_packed_date(value: int) -> bool:
    return bool(re.fullmatch(r"(18[5-9]|19\d|20\d)\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d", str(value)))


def _cell(value: Any) -> str:
    return "" if value is None else " ".join(str(value).splitlines())
