"""GHCN-Daily and GHCN-hourly from NOAA, for a box and a period."""

import datetime as dt
import os
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import astuple
from functools import partial
from typing import TypeVar

import pandas as pd
import xarray as xr

from thermoscape.io.downloading.fetching import CONNECTIONS, Absent, DownloadError, Fetcher, Patience, Unreachable
from thermoscape.io.files import InputFile, unpack
from thermoscape.io.merging import attach_stations, merge_records
from thermoscape.io.options import NotStationData, Options
from thermoscape.io.providers import ghcn_hourly, ghcn_lists, ghcn_rows
from thermoscape.io.providers.ghcn import ID
from thermoscape.io.recognition import read_file
from thermoscape.io.tables.sheet import Sheet
from thermoscape.runtime.errors import InputError, require_choice
from thermoscape.runtime.notes import Notes, listing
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
_COLORADO, _COLORADO_STATIONS = Box(-109.06, 36.99, -102.04, 41.01), 145
_DAILY, _HOURLY = "pub/data/ghcn/daily", "oa/global-historical-climatology-network/hourly"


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
    """NOAA's stations that measure temperature in a `box`, or those of a `preset`.

    Stations that fail are named in ``attrs["notes"]``, and the rest are returned. Files are cached for a week, so
    another call fetches only what is missing.

    Parameters
    ----------
    preset
        ``colorado``: the state's 145 longest records of Tmin and Tmax or, with `hourly`, its hourly stations.
    years
        The first and the last. By default all, or with `hourly` the last whole one.
    hosts
        Mirrors to stand for `HOSTS`; by default those in ``THERMOSCAPE_NOAA_HOSTS``, joined by commas.
    """
    if (box is None) == (preset is None):
        raise InputError("Give either a box or a preset.")
    if preset is not None:
        require_choice("The preset", preset, PRESETS)
    this_year = dt.date.today().year
    first, last = years or ((this_year - 1,) * 2 if hourly else (1700, this_year))
    if not first <= min(last, this_year):
        raise InputError(f"There are no records from {first} to {last}.")
    mirrors = [
        host.strip().rstrip("/") for host in hosts or os.environ.get("THERMOSCAPE_NOAA_HOSTS", "").split(",") if host
    ]
    job = _Download(mirrors or HOSTS, Fetcher(patience or Patience()), (first, min(last, this_year)), progress)
    try:
        dataset = job.hourly(box or _COLORADO) if hourly else job.daily(box)
    finally:
        job.close()
    where = preset or ", ".join(f"{side:g}" for side in astuple(box or _COLORADO))
    return dataset.assign_attrs(
        input=f"NOAA GHCN-{'hourly' if hourly else 'Daily'} ({where})", downloaded=str(dt.date.today())
    )


class _Download:
    def __init__(self, hosts: Sequence[str], fetcher: Fetcher, years: tuple[int, int], progress: Progress) -> None:
        self._ncei, self._daily_copy, self._hourly_copy = hosts[0], hosts[min(1, len(hosts) - 1)], hosts[-1]
        self._fetcher, self._years, self._progress = fetcher, years, progress
        self._notes, self._pool = Notes(), ThreadPoolExecutor(CONNECTIONS)

    def close(self) -> None:
        self._fetcher.close()
        self._pool.shutdown(wait=False, cancel_futures=True)

    def daily(self, box: Box | None) -> xr.Dataset:
        def urls(name: str, copy: str = "") -> list[str]:
            return [f"{self._ncei}/{_DAILY}/{name}", f"{self._daily_copy}/{copy}{name}"]

        stations, spans = self._lists(
            [(urls("ghcnd-stations.txt"), _daily_stations), (urls("ghcnd-inventory.txt"), _inventory)]
        )
        spans = spans.assign(
            years=spans["last"].clip(upper=self._years[1]) - spans["first"].clip(lower=self._years[0]) + 1
        )
        lengths = spans.pivot_table("years", "station", "element", "max").reindex(
            index=stations.index, columns=["TMIN", "TMAX"]
        )
        if box:
            chosen = stations[box.contains(stations["lon"], stations["lat"]) & (lengths.max(axis=1) > 0)]
        else:
            # An id that starts with CO is Colombia's.
            both = lengths.fillna(0).min(axis=1)[(stations["state"] == "CO") & stations.index.str.startswith("US")]
            chosen = stations.loc[both[both > 0].nlargest(_COLORADO_STATIONS).index].sort_index()
        self._check_count(len(chosen), MOST_FILES)
        return self._records(
            chosen,
            [(station, urls(f"by_station/{station}.csv.gz", "csv.gz/")) for station in chosen.index],
            ghcn_rows.matches,
            promised=True,
        )

    def hourly(self, box: Box) -> xr.Dataset:
        def urls(name: str) -> list[str]:
            return [f"{self._ncei}/{_HOURLY}/{name}", f"{self._hourly_copy}/hourly/{name}"]

        (stations,) = self._lists([(urls("doc/ghcnh-station-list.csv"), _hourly_stations)])
        # The list says neither what a station measures nor when, so each one is asked for.
        chosen = stations[box.contains(stations["lon"], stations["lat"])]
        years = range(self._years[0], self._years[1] + 1)
        self._check_count(len(chosen) * len(years), MOST_HOURLY_FILES)
        files = [
            (station, urls(f"access/by-year/{year}/psv/GHCNh_{station}_{year}.psv"))
            for station in chosen.index
            for year in years
        ]
        return self._records(chosen, files, ghcn_hourly.matches, promised=False)

    def _lists(self, wanted: list[tuple[list[str], Callable[[InputFile], pd.DataFrame]]]) -> list[pd.DataFrame]:
        def fetch(urls: list[str], parse: Callable[[InputFile], pd.DataFrame]) -> pd.DataFrame:
            try:
                return self._fetcher.get(urls, lambda body: parse(InputFile("the list", body, Notes(quiet=True))))
            except Unreachable:
                raise Unreachable(
                    "NOAA's servers cannot be reached. This machine seems to be offline, or behind a firewall."
                ) from None
            except DownloadError as error:
                raise DownloadError(
                    f"NOAA's {urls[0].rpartition('/')[2]} could not be fetched: {error}. Try again later."
                ) from None

        return self._each(
            [partial(fetch, *one) for one in wanted], portion(self._progress, 0, 0.1), "Fetching NOAA's lists"
        )

    def _records(
        self,
        stations: pd.DataFrame,
        files: list[tuple[str, list[str]]],
        is_format: Callable[[str], bool],
        *,
        promised: bool,
    ) -> xr.Dataset:
        """Unless NOAA's lists `promised` temperatures, it is no failure that a file has none or is absent."""
        tasks = [partial(self._record, station, urls, is_format) for station, urls in files]
        results = self._each(tasks, portion(self._progress, 0.1, 1), f"Fetching {len(files):,} files")
        records, problems = [], dict[str, list[str]]()
        without_temperature = Counter[str]()
        for (station, urls), result in zip(files, results, strict=True):
            is_empty = isinstance(result, tuple) and not result[0].sizes.get("time")
            if not promised and (is_empty or isinstance(result, Absent)):
                without_temperature[station] += 1
            elif isinstance(result, DownloadError):
                reason = "NOAA has no such file" if isinstance(result, Absent) else f"{result}; run this again to retry"
                problems.setdefault(reason, []).append(
                    urls[0].rpartition("/")[2] if len(files) > len(stations) else station
                )
            elif not is_empty:
                records.append(result[0])
                self._notes.absorb(result[1])
            else:
                problems.setdefault("no temperatures in these years", []).append(station)
        causes = [
            f"{len(names)} not fetched or not used ({reason}): {listing(names, 20)}."
            for reason, names in problems.items()
        ]
        causes += _describe_gaps(without_temperature, len(files) // len(stations))
        if not records:
            raise DownloadError(" ".join(["No station could be downloaded.", *causes]))
        for note in causes + [
            f"{self._fetcher.stale} files are older copies from the cache, as NOAA did not answer."
        ] * bool(self._fetcher.stale):
            self._notes.add(note)
        dataset = attach_stations(merge_records(records, self._notes), stations, override=True)
        return validate(
            dataset.drop_attrs(deep=False).assign_attrs(
                self._notes.finished().as_attrs(), source="NOAA National Centers for Environmental Information"
            )
        )

    def _record(
        self, station: str, urls: list[str], is_format: Callable[[str], bool]
    ) -> tuple[xr.Dataset, Notes] | DownloadError:
        def parse(body: bytes) -> tuple[xr.Dataset, Notes]:
            file = next(unpack(InputFile(station, body, Notes(quiet=True))), None)
            if file is None or not is_format(file.head) or station not in file.head:
                raise InputError(f"it is not the record of {station}")
            try:
                record = read_file(file, Options()).sel(time=slice(*map(str, self._years)))
            except NotStationData:
                return xr.Dataset(), file.notes
            measured = any(record[name].notnull().any() for name in ("tmin", "tmax", "temperature") if name in record)
            return record.copy(deep=True) if measured else xr.Dataset(), file.notes

        try:
            return self._fetcher.get(urls, parse)
        except DownloadError as error:
            return error

    def _each(self, tasks: Sequence[Callable[[], Result]], progress: Progress, step: str) -> list[Result]:
        futures = [self._pool.submit(task) for task in tasks]
        while waiting := wait(futures, timeout=0.2).not_done:
            progress(1 - len(waiting) / len(futures), step)
        return [future.result() for future in futures]

    def _check_count(self, count: int, most: int) -> None:
        if not count:
            raise InputError(
                "NOAA lists no station with temperatures there from {} to {}. A box is W, S, E, N.".format(*self._years)
            )
        if count > most:
            raise InputError(f"That is {count:,} files; the limit is {most:,}. Choose a smaller box or fewer years.")


def _describe_gaps(years_without: Counter[str], years: int) -> list[str]:
    """From each station's count of years without temperature."""
    never = [station for station, count in years_without.items() if count == years]
    partly = [station for station, count in years_without.items() if count < years]
    return [
        f"{len(stations)} of NOAA's stations there {how}: {listing(stations, 3)}."
        for stations, how in ((never, "reported no temperature in this period"), (partly, "lack some of the years"))
        if stations
    ]


def _daily_stations(file: InputFile) -> pd.DataFrame:
    if not ghcn_lists.matches(file.head) or ghcn_lists.is_inventory(file):
        raise InputError("it is not the list of stations")
    table = ghcn_lists.read(file, Options())
    # Ids become parts of addresses, so only well-formed ones count.
    return table[table.index.str.fullmatch(ID)]


def _inventory(file: InputFile) -> pd.DataFrame:
    if not ghcn_lists.is_inventory(file):
        raise InputError("it is not the inventory")
    return ghcn_lists.inventory(file, ("TMIN", "TMAX"))


def _hourly_stations(file: InputFile) -> pd.DataFrame:
    numeric = {"LONGITUDE": "lon", "LATITUDE": "lat", "ELEVATION": "elevation"}
    named = Sheet.headed(file.text, "GHCN_ID").named(["GHCN_ID", "NAME", *numeric])
    if not {"NAME", *numeric} <= set(named):
        raise InputError("it is not the list of stations")
    text = pd.DataFrame({key: column.texts.to_numpy()[column.codes] for key, column in named.items()})
    table = pd.DataFrame({role: pd.to_numeric(text[key], errors="coerce") for key, role in numeric.items()})
    table = table.mask(table.abs() > [360, 90, 9000]).mask(table < -900).assign(name=text["NAME"])
    return table.set_axis(text["GHCN_ID"])[
        (~text["GHCN_ID"].duplicated() & text["GHCN_ID"].str.fullmatch(ID)).to_numpy()
    ]
