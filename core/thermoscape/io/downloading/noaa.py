"""GHCN-Daily and GHCN-hourly from NOAA, for a box and a period."""

import datetime as dt
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import astuple, dataclass
from functools import partial
from typing import TypeVar

import pandas as pd
import xarray as xr

from thermoscape.io.downloading import lists
from thermoscape.io.downloading.fetching import CONNECTIONS, DownloadError, Fetcher, Patience, Unreachable
from thermoscape.io.downloading.shortfall import Shortfall
from thermoscape.io.files import InputFile, unpack
from thermoscape.io.merging import attach_stations, merge_records
from thermoscape.io.options import NotStationData, Options
from thermoscape.io.providers import ghcn_hourly, ghcn_rows
from thermoscape.io.recognition import read_file
from thermoscape.runtime.errors import InputError, require_choice
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial.sites import Box
from thermoscape.stations.model import validate

Result = TypeVar("Result")

HOSTS = (
    "https://www.ncei.noaa.gov",
    "https://noaa-ghcn-pds.s3.amazonaws.com",
    "https://noaa-ghcnh-pds.s3.amazonaws.com",
)
"""NCEI, and the copies of the daily and the hourly data at AWS."""
PRESETS = ("colorado",)
MOST_FILES = 2_000
MOST_HOURLY_FILES = 6_000
"""Most of those that are asked for do not exist, or hold only rain."""
_COLORADO = Box(-109.06, 36.99, -102.04, 41.01)
_COLORADO_STATIONS = 145
_EARLIEST_YEAR = 1700
"""Before any of NOAA's records."""
_DAILY = "pub/data/ghcn/daily"
_HOURLY = "oa/global-historical-climatology-network/hourly"


def download(
    box: Box | None = None,
    *,
    preset: str | None = None,
    hourly: bool = False,
    years: Sequence[int] | None = None,
    hosts: Sequence[str] | None = None,
    patience: Patience | None = None,
    progress: Progress = silent,
) -> xr.Dataset:
    """Fetch NOAA's stations that measure temperature in a `box`, or those of a `preset`.

    Stations that fail are named in ``attrs["notes"]``, and the rest are returned. Files are cached for a week, so
    another call fetches only what is missing.

    Parameters
    ----------
    box
        Its sides, in degrees.
    preset
        Instead of a box. ``colorado`` is the state's 145 longest records of Tmin and Tmax or, with `hourly`, its
        hourly stations.
    hourly
        Fetch GHCN-hourly instead of GHCN-Daily.
    years
        The first and the last. By default all, or with `hourly` the last whole one.
    hosts
        Mirrors to ask instead of NOAA; by default those in ``THERMOSCAPE_NOAA_HOSTS``, joined by commas.
    patience
        How long to wait for a host, and how often to try.
    progress
        Called with the fraction done and the name of the step.

    Returns
    -------
    xarray.Dataset
        On (station, time), in °C and mm, as `read` gives it.

    Examples
    --------
    Without ``hosts``, the last call would ask NOAA. Here it asks a mirror on this machine, of one invented station:

    >>> from http.server import HTTPServer, SimpleHTTPRequestHandler
    >>> from pathlib import Path
    >>> from threading import Thread
    >>> from thermoscape.io import download
    >>> from thermoscape.spatial import Box
    >>> files = {
    ...     "ghcnd-stations.txt": "USC00050000  40.0000 -105.0000 1600.0 CO INVENTED",
    ...     "ghcnd-inventory.txt": "USC00050000  40.0000 -105.0000 TMAX 2020 2020",
    ...     "by_station/USC00050000.csv.gz": "USC00050000,20200701,TMAX,315,,,7,",
    ... }
    >>> Path("pub/data/ghcn/daily/by_station").mkdir(parents=True)
    >>> for name, text in files.items():
    ...     _ = Path("pub/data/ghcn/daily", name).write_text(text)
    >>> mirror = HTTPServer(("127.0.0.1", 0), SimpleHTTPRequestHandler)
    >>> Thread(target=mirror.serve_forever, daemon=True).start()
    >>> hosts = [f"http://127.0.0.1:{mirror.server_port}"]
    >>> download(Box(-106, 39, -104, 41), years=(2020, 2020), hosts=hosts)["tmax"].values.round(1).tolist()
    [[31.5]]
    >>> mirror.shutdown()
    >>> mirror.server_close()
    """
    if (box is None) == (preset is None):
        raise InputError("Give either a box or a preset.")
    if preset is not None:
        require_choice("The preset", preset, PRESETS)
    job = _Download(_mirrors(hosts) or HOSTS, _period(years, hourly), Fetcher(patience or Patience()), progress)
    try:
        dataset = job.hourly(box or _COLORADO) if hourly else job.daily(box)
    finally:
        job.close()
    where = preset or ", ".join(f"{side:g}" for side in astuple(box or _COLORADO))
    return dataset.assign_attrs(
        input=f"NOAA GHCN-{'hourly' if hourly else 'Daily'} ({where})", downloaded=str(dt.date.today())
    )


def _mirrors(hosts: Sequence[str] | None) -> list[str]:
    hosts = hosts or os.environ.get("THERMOSCAPE_NOAA_HOSTS", "").split(",")
    return [host.strip().rstrip("/") for host in hosts if host]


def _period(years: Sequence[int] | None, hourly: bool) -> range:
    this_year = dt.date.today().year
    default = (this_year - 1, this_year - 1) if hourly else (_EARLIEST_YEAR, this_year)
    first, last = years or default
    period = range(first, min(last, this_year) + 1)
    if not period:
        raise InputError(f"There are no records from {first} to {last}.")
    return period


@dataclass(frozen=True)
class _Request:
    """For a file of one station's records."""

    station: str
    urls: list[str]
    """Of its copies."""
    is_format: Callable[[str], bool]


@dataclass(frozen=True)
class _Answer:
    record: xr.Dataset | None
    """None if the file has no temperatures in the period."""
    notes: Notes


class _Download:
    def __init__(self, hosts: Sequence[str], years: range, fetcher: Fetcher, progress: Progress) -> None:
        self._ncei = hosts[0]
        self._daily_copy = hosts[min(1, len(hosts) - 1)]
        self._hourly_copy = hosts[-1]
        self._years = years
        self._fetcher = fetcher
        self._progress = progress
        self._notes = Notes()
        self._pool = ThreadPoolExecutor(CONNECTIONS)

    def close(self) -> None:
        self._fetcher.close()
        self._pool.shutdown(wait=False, cancel_futures=True)

    def daily(self, box: Box | None) -> xr.Dataset:
        """Without a `box`, Colorado's longest records."""

        def urls(name: str, folder_of_copy: str = "") -> list[str]:
            return [f"{self._ncei}/{_DAILY}/{name}", f"{self._daily_copy}/{folder_of_copy}{name}"]

        stations, inventory = self._lists(
            (urls("ghcnd-stations.txt"), lists.daily_stations), (urls("ghcnd-inventory.txt"), lists.daily_inventory)
        )
        lengths = lists.years_of_extremes(inventory, stations.index, self._years)
        if box:
            chosen = stations[box.contains(stations["lon"], stations["lat"]) & (lengths.max(axis=1) > 0)]
        else:
            chosen = _longest_in_colorado(stations, lengths)
        self._check_count(len(chosen), MOST_FILES)
        requests = [
            _Request(station, urls(f"by_station/{station}.csv.gz", "csv.gz/"), ghcn_rows.matches)
            for station in chosen.index
        ]
        return self._records(chosen, requests, promised=True)

    def hourly(self, box: Box) -> xr.Dataset:
        def urls(name: str) -> list[str]:
            return [f"{self._ncei}/{_HOURLY}/{name}", f"{self._hourly_copy}/hourly/{name}"]

        (stations,) = self._lists((urls("doc/ghcnh-station-list.csv"), lists.hourly_stations))
        # The list says neither what a station measures nor when, so each one is asked for.
        chosen = stations[box.contains(stations["lon"], stations["lat"])]
        self._check_count(len(chosen) * len(self._years), MOST_HOURLY_FILES)
        requests = [
            _Request(station, urls(f"access/by-year/{year}/psv/GHCNh_{station}_{year}.psv"), ghcn_hourly.matches)
            for station in chosen.index
            for year in self._years
        ]
        return self._records(chosen, requests, promised=False)

    def _lists(self, *wanted: tuple[list[str], Callable[[InputFile], pd.DataFrame]]) -> list[pd.DataFrame]:
        tasks = [partial(self._list, urls, parse) for urls, parse in wanted]
        return self._run_all(tasks, portion(self._progress, 0, 0.1), "Fetching NOAA's lists")

    def _list(self, urls: list[str], parse: Callable[[InputFile], pd.DataFrame]) -> pd.DataFrame:
        try:
            return self._fetcher.get(urls, lambda body: parse(InputFile("the list", body, Notes(quiet=True))))
        except Unreachable:
            raise Unreachable(
                "NOAA's servers cannot be reached. This machine seems to be offline, or behind a firewall."
            ) from None
        except DownloadError as error:
            raise DownloadError(f"NOAA's {_file_name(urls)} could not be fetched: {error}. Try again later.") from None

    def _records(self, stations: pd.DataFrame, requests: list[_Request], *, promised: bool) -> xr.Dataset:
        """Unless NOAA's lists `promised` temperatures, it is no failure that a file has none or is absent."""
        tasks = [partial(self._answer, request) for request in requests]
        answers = self._run_all(tasks, portion(self._progress, 0.1, 1), f"Fetching {len(requests):,} files")
        records = []
        shortfall = Shortfall(files_per_station=len(requests) // len(stations), promised=promised)
        for request, answer in zip(requests, answers, strict=True):
            if isinstance(answer, DownloadError):
                shortfall.add_failure(request.station, _file_name(request.urls), answer)
            elif answer.record is None:
                shortfall.add_empty(request.station)
            else:
                records.append(answer.record)
                self._notes.absorb(answer.notes)
        if not records:
            raise DownloadError(" ".join(["No station could be downloaded.", *shortfall.sentences()]))
        for sentence in shortfall.sentences():
            self._notes.add(sentence)
        if self._fetcher.stale:
            self._notes.add(f"{self._fetcher.stale} files are older copies from the cache, as NOAA did not answer.")
        dataset = attach_stations(merge_records(records, self._notes), stations, override=True)
        attrs = self._notes.finished().as_attrs() | {"source": "NOAA National Centers for Environmental Information"}
        return validate(dataset.drop_attrs(deep=False).assign_attrs(attrs))

    def _answer(self, request: _Request) -> _Answer | DownloadError:
        try:
            return self._fetcher.get(request.urls, partial(self._parsed, request))
        except DownloadError as error:
            return error

    def _parsed(self, request: _Request, body: bytes) -> _Answer:
        file = next(unpack(InputFile(request.station, body, Notes(quiet=True))), None)
        if file is None or not request.is_format(file.head) or request.station not in file.head:
            raise InputError(f"it is not the record of {request.station}")
        try:
            record = read_file(file, Options()).sel(time=slice(str(self._years[0]), str(self._years[-1])))
        except NotStationData:
            return _Answer(None, file.notes)
        has_values = any(record[name].notnull().any() for name in ("tmin", "tmax", "temperature") if name in record)
        # A copy lets go of the years that were cut off.
        return _Answer(record.copy(deep=True) if has_values else None, file.notes)

    def _run_all(self, tasks: Sequence[Callable[[], Result]], progress: Progress, step: str) -> list[Result]:
        futures = [self._pool.submit(task) for task in tasks]
        while waiting := wait(futures, timeout=0.2).not_done:
            progress(1 - len(waiting) / len(futures), step)
        return [future.result() for future in futures]

    def _check_count(self, count: int, most: int) -> None:
        if not count:
            raise InputError(
                f"NOAA lists no station with temperatures there from {self._years[0]} to {self._years[-1]}. A box is "
                "W, S, E, N."
            )
        if count > most:
            raise InputError(f"That is {count:,} files; the limit is {most:,}. Choose a smaller box or fewer years.")


def _longest_in_colorado(stations: pd.DataFrame, lengths: pd.DataFrame) -> pd.DataFrame:
    # An id that starts with CO is Colombia's.
    in_colorado = (stations["state"] == "CO") & stations.index.str.startswith("US")
    years_of_both = lengths.fillna(0).min(axis=1)[in_colorado]
    return stations.loc[years_of_both[years_of_both > 0].nlargest(_COLORADO_STATIONS).index].sort_index()


def _file_name(urls: list[str]) -> str:
    return urls[0].rpartition("/")[2]
