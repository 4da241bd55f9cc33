"""The files of a download that gave no record, summed up in a few notes."""

from collections import Counter, defaultdict

from thermoscape.io.downloading.fetching import Absent, DownloadError
from thermoscape.runtime.notes import listing


class Shortfall:
    """Unless NOAA's lists `promised` temperatures, it is no failure that a file has none or is absent."""

    def __init__(self, *, files_per_station: int, promised: bool) -> None:
        self._files_per_station = files_per_station
        self._promised = promised
        self._failed_by_reason = defaultdict[str, list[str]](list)
        self._files_lacking_by_station = Counter[str]()

    def add_failure(self, station: str, file_name: str, error: DownloadError) -> None:
        if isinstance(error, Absent) and not self._promised:
            self._files_lacking_by_station[station] += 1
            return
        reason = "NOAA has no such file" if isinstance(error, Absent) else f"{error}; run this again to retry"
        self._failed_by_reason[reason].append(file_name if self._files_per_station > 1 else station)

    def add_empty(self, station: str) -> None:
        """For a file without temperatures in the period."""
        if self._promised:
            self._failed_by_reason["no temperatures in these years"].append(station)
        else:
            self._files_lacking_by_station[station] += 1

    def sentences(self) -> list[str]:
        sentences = [
            f"{len(names)} not fetched or not used ({reason}): {listing(names, 20)}."
            for reason, names in self._failed_by_reason.items()
        ]
        lacking = self._files_lacking_by_station.items()
        never = [station for station, count in lacking if count == self._files_per_station]
        partly = [station for station, count in lacking if count < self._files_per_station]
        for stations, how in ((never, "reported no temperature in this period"), (partly, "lack some of the years")):
            if stations:
                sentences.append(f"{len(stations)} of NOAA's stations there {how}: {listing(stations, 3)}.")
        return sentences
