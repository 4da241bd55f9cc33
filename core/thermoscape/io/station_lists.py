"""Lists of stations that lie beside the data, for stations whose own files give no position."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import xarray as xr

from thermoscape.io.files import InputFile
from thermoscape.io.merging import attach_stations
from thermoscape.io.options import NotStationData
from thermoscape.io.recognition import read_station_file
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes

_LIST_NAME = re.compile(
    r"(?i).*(stations|station.list|stationen|geographie|isd-history|inventory|sources\.txt|\.inv\b).*"
)
_OWN_LIST_ENDING = "_stations.csv"
"""NAME_stations.csv belongs to NAME, whatever ids it shares with other data."""
_MOST_LISTS_IN_A_FOLDER = 8


def with_lists_beside(dataset: xr.Dataset, paths: Sequence[Path], crs: str | None, notes: Notes) -> xr.Dataset:
    """Reads one list after another from the folders of `paths`, until every station has a position."""
    if not dataset["lon"].isnull().any():
        return dataset
    for path in _lists_beside(paths):
        unplaced = dataset["station"][dataset["lon"].isnull()]
        if not unplaced.size:
            break
        # What a list says of itself matters only if it is used.
        list_notes = Notes(quiet=True)
        try:
            table = read_station_file(InputFile.on_disk(path, list_notes), crs)
        except NotStationData:
            continue
        except InputError as error:
            notes.add(f"A list beside the data was not used. {error}")
            continue
        if unplaced.isin(table.index).any():
            for note in (f"Station positions were taken from {path.name}.", *list_notes.finished()):
                notes.add(note)
            dataset = attach_stations(dataset, table, override=False)
    return dataset


def _lists_beside(paths: Sequence[Path]) -> Iterator[Path]:
    """In each input's folder, those that share its name first, and inventories last."""
    stems = tuple(path.name.split(".")[0] for path in paths)

    def belongs_to_other_data(path: Path) -> bool:
        return path.name.endswith(_OWN_LIST_ENDING) and path.name.removesuffix(_OWN_LIST_ENDING) not in stems

    def remoteness(path: Path) -> tuple[bool, bool, bool]:
        return not path.name.startswith(stems), path.name != "stations.csv", "inventory" in path.name

    for folder in dict.fromkeys(path.resolve().parent for path in paths):
        lists = [path for path in _named_like_lists(folder) if not belongs_to_other_data(path)]
        yield from sorted(lists, key=remoteness)[:_MOST_LISTS_IN_A_FOLDER]


def _named_like_lists(folder: Path) -> list[Path]:
    try:
        return [path for path in sorted(folder.iterdir()) if _LIST_NAME.fullmatch(path.name) and path.is_file()]
    except OSError:
        return []
