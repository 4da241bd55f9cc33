"""Which format a file is in, and what it holds: records, a list of stations, or neither."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace

import pandas as pd
import xarray as xr

from thermoscape.io.files import InputFile, unpack
from thermoscape.io.netcdf.reading import read_netcdf
from thermoscape.io.options import Ambiguous, NotStationData, Options
from thermoscape.io.providers import TEXT_FORMATS
from thermoscape.io.tables import records
from thermoscape.io.tables.general import read_table, with_stated
from thermoscape.io.tables.long import read_long_table
from thermoscape.io.tables.marks import without_marks
from thermoscape.io.tables.positions import in_degrees
from thermoscape.io.tables.stations import read_station_list
from thermoscape.io.tables.steps import fitted_to_step
from thermoscape.io.tables.table import Table, without_totals
from thermoscape.io.tables.wide import lengthened
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, listing
from thermoscape.stations.calendar import resolution
from thermoscape.stations.model import MOST_VALUES, validate

_MOST_SKIPPED_EXPLAINED = 5
"""Files that each get a note of their own."""
_LONGEST_REASON = 160
"""In characters, for such a note."""


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name on whatever goes wrong while reading it."""
    try:
        yield
    except InputError as error:
        # A worksheet's name holds its workbook's.
        is_named = str(error).startswith(f"{name} (")
        raise type(error)(str(error) if is_named else f"{name}: {error}") from None
    except OSError as error:
        raise InputError(f"Cannot read {error.filename or name}: {error.strerror or error}.") from None


def _as_text(file: InputFile) -> InputFile:
    if file.start(4) == records.PARQUET_MARK:
        with file.open() as stream:
            return replace(file, content=records.parquet_as_csv(stream))
    return replace(file, content=records.json_as_csv(file.text)) if records.is_json(file.head) else file


def _recognised(file: InputFile, options: Options) -> xr.Dataset | Table | pd.DataFrame:
    file.encoding = file.encoding or options.encoding
    if file.is_netcdf:
        return read_netcdf(file, options)
    file = _as_text(file)
    provider = next((one for one in TEXT_FORMATS if one.matches(file.head)), None)
    content = provider.read(file, options) if provider else read_table(file, options)
    return without_totals(content, file) if isinstance(content, Table) else content


def _from_table(table: Table, options: Options, notes: Notes) -> xr.Dataset | pd.DataFrame:
    table = lengthened(table, options, notes)
    if not table.provider:
        table = with_stated(table, notes)
        table = without_marks(table, notes)
        table = in_degrees(table, options.crs, notes)
    if table.is_station_list:
        return read_station_list(table, notes)
    record = read_long_table(table, options, notes)
    return record if table.provider else fitted_to_step(record, table, options, notes)


def read_file(file: InputFile, options: Options) -> xr.Dataset | pd.DataFrame:
    """A plain file's validated records, or its list of stations."""
    content = _recognised(file, options)
    if isinstance(content, Table):
        content = _from_table(content, options, file.notes)
    if isinstance(content, pd.DataFrame):
        return content
    record = validate(content)
    file.notes.extend([note for note in Notes.of(record.attrs) if note not in file.notes])
    return record


def read_station_file(file: InputFile, crs: str | None = None) -> pd.DataFrame:
    """Positions by station id, from a file that may hold more than those."""
    with naming(file.name):
        for member in unpack(file):
            content = _recognised(member, Options())
            if isinstance(content, xr.Dataset):
                raise NotStationData("it holds records, not a list of stations.")
            if isinstance(content, Table):
                table = in_degrees(without_marks(content, file.notes), crs, file.notes)
                return read_station_list(table, file.notes)
            return content
        raise NotStationData("it is empty.")


@dataclass
class Contents:
    """What the files read so far hold."""

    options: Options
    notes: Notes
    records: list[xr.Dataset] = field(default_factory=list)
    lists: list[pd.DataFrame] = field(default_factory=list)
    _skipped: list[NotStationData] = field(default_factory=list)
    _values: int = 0

    def add(self, file: InputFile, *, may_skip: bool) -> None:
        """Files in an archive may always be skipped, if they are no station data at all."""
        with naming(file.name):
            for member in unpack(file):
                packed = member.name != file.name
                try:
                    with naming(member.name) if packed else nullcontext():
                        self._keep(read_file(member, self.options))
                except NotStationData as error:
                    if not (may_skip or packed):
                        raise
                    self._skipped.append(error if packed else type(error)(f"{file.name}: {error}"))

    def of_one_step(self, name: str) -> list[xr.Dataset]:
        """The records of the time step that the user asked for, if any. `name` stands for all the files."""
        if not self.records:
            raise self._why_no_records(name)
        self._report_skipped()
        kept = [record for record in self.records if self.options.step in (None, resolution(record))]
        if not kept:
            raise InputError(f"{name} holds no {self.options.step} records.")
        if len(kept) < len(self.records):
            self.notes.add(f"{len(self.records) - len(kept)} files that are not {self.options.step} were left out.")
        return kept

    def _why_no_records(self, name: str) -> NotStationData:
        """A skipped file's own error, if it is the only one or if an option would mend it."""
        for error in self._skipped:
            if isinstance(error, Ambiguous) or len(self._skipped) == 1:
                return error
        only = ", only a list of stations. Give that together with the data, or as --stations" if self.lists else ""
        return NotStationData(f"{name} holds no station data in a known format{only}.")

    def _report_skipped(self) -> None:
        for error in self._skipped[:_MOST_SKIPPED_EXPLAINED]:
            file_name, _, reason = str(error).partition(": ")
            is_telling = len(reason) < _LONGEST_REASON and "starts with" not in reason
            if not is_telling:
                reason = "it is not station data in a known format."
            self.notes.add(f"{file_name} was skipped: {reason}")
        if others := [str(error).partition(": ")[0] for error in self._skipped[_MOST_SKIPPED_EXPLAINED:]]:
            self.notes.add(f"Also skipped, as no station data: {listing(others)}.")

    def _keep(self, content: xr.Dataset | pd.DataFrame) -> None:
        if isinstance(content, pd.DataFrame):
            self.lists.append(content)
            return
        self._values += content.sizes["station"] * content.sizes["time"]
        if self._values > MOST_VALUES:
            raise InputError(
                f"with it the files hold over {MOST_VALUES:,} station-times, which is the limit. Read fewer."
            )
        self.records.append(content)
