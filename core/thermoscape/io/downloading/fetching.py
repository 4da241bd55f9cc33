"""Fetching files from servers that are slow, busy or wrong, through a cache on disk."""

import datetime as dt
import gzip
import hashlib
import math
import threading
import time
import zlib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlsplit

from thermoscape._version import __version__
from thermoscape.io.outputs.targets import replacing
from thermoscape.runtime.cache import cache_folder, evict
from thermoscape.runtime.errors import Cancelled, InputError, ThermoscapeError

Parsed = TypeVar("Parsed")

CONNECTIONS = 4
MOST_BYTES = 2**30
_FRESH_SECONDS = 7 * 86_400
_GIVE_UP_AFTER = 8
"""Files in a row for which no host answered at all."""
_FAILURES_TO_GO_LAST = 2
"""In a row, after which a host is asked only when the others have failed too."""
_UNUSABLE_COPY = (OSError, EOFError, zlib.error, InputError)
"""What reading a cached file raises if it is absent, damaged or not what it should be."""
_connections = threading.BoundedSemaphore(CONNECTIONS)


class DownloadError(ThermoscapeError):
    """A file could not be had. The message says why.

    `download` raises it if NOAA's lists cannot be fetched, or none of the stations.

    Examples
    --------
    A mirror on this machine, which has no files:

    >>> from http.server import HTTPServer, SimpleHTTPRequestHandler
    >>> from threading import Thread
    >>> from thermoscape.io import DownloadError, download
    >>> mirror = HTTPServer(("127.0.0.1", 0), SimpleHTTPRequestHandler)
    >>> Thread(target=mirror.serve_forever, daemon=True).start()
    >>> try:
    ...     download(preset="colorado", hosts=[f"http://127.0.0.1:{mirror.server_port}"])
    ... except DownloadError as error:
    ...     print(error)
    NOAA's ghcnd-stations.txt could not be fetched: HTTP status 404. Try again later.
    >>> mirror.shutdown()
    >>> mirror.server_close()
    """


class Absent(DownloadError):
    """Every host says that there is no such file."""


class Unreachable(DownloadError):
    """No host answered."""


@dataclass(frozen=True)
class Patience:
    """How long `download` waits for a host, and how often it tries.

    Parameters
    ----------
    connect_seconds
        For a connection.
    read_seconds
        For the next bytes of an answer.
    whole_seconds
        For the whole of one file.
    rounds
        Of tries for a file, in each of which every host is asked.
    first_wait_seconds
        Before the second round. The third waits three times as long, and the fourth seven times.
    longest_pause_seconds
        A host that asks for a longer pause with ``Retry-After`` is left alone instead of waited for.

    Examples
    --------
    For a slow and unsteady connection, to give to `download` as ``patience``:

    >>> from thermoscape.io import Patience
    >>> patience = Patience(read_seconds=180, rounds=6)
    >>> patience.rounds, patience.connect_seconds
    (6, 10)
    """

    connect_seconds: float = 10
    read_seconds: float = 60
    whole_seconds: float = 900
    rounds: int = 3
    first_wait_seconds: float = 1
    longest_pause_seconds: float = 120


def _pause_asked_for(headers: Mapping[str, str]) -> float:
    """In seconds, from ``Retry-After``, which gives a number of them or a date; 0 if it gives neither."""

    def moment(text: str) -> dt.datetime:
        parsed = parsedate_to_datetime(text)
        return parsed if parsed.tzinfo else parsed.replace(tzinfo=dt.UTC)

    asked = headers.get("Retry-After", "").strip()
    if asked.isdecimal():
        return float(asked)
    with suppress(ValueError, OverflowError):
        # The server's own date keeps a wrong clock on this machine out of it.
        now = moment(headers["Date"]) if "Date" in headers else dt.datetime.now(dt.UTC)
        return max((moment(asked) - now).total_seconds(), 0)
    return 0


class Fetcher:
    """For one download. Its methods may be called from several threads."""

    def __init__(self, patience: Patience) -> None:
        self.stale = 0
        """Files that came from the cache although they were old, since no host gave them."""
        self._patience = patience
        self._folder = cache_folder() / "downloads"
        self._stopped = threading.Event()
        self._unanswered_in_a_row = 0
        self._failures_by_host = Counter[str]()
        self._paused_until: dict[str, float] = {}

    def get(self, urls: Sequence[str], parse: Callable[[bytes], Parsed]) -> Parsed:
        """The first of these copies of a file that `parse` accepts. Only such a one is ever cached."""
        cached = self._folder / f"{hashlib.sha256(urls[0].encode()).hexdigest()[:40]}.gz"
        with suppress(*_UNUSABLE_COPY):
            if time.time() - cached.stat().st_mtime < _FRESH_SECONDS:
                return parse(gzip.decompress(cached.read_bytes()))
        try:
            body, parsed = self._from_hosts(urls, parse)
        except Absent:
            raise
        except DownloadError:
            with suppress(*_UNUSABLE_COPY):
                parsed = parse(gzip.decompress(cached.read_bytes()))
                self.stale += 1
                return parsed
            raise
        _keep(body, cached)
        return parsed

    def close(self) -> None:
        self._stopped.set()
        with suppress(OSError):
            evict(self._folder)

    def _from_hosts(self, urls: Sequence[str], parse: Callable[[bytes], Parsed]) -> tuple[bytes, Parsed]:
        errors: dict[str, DownloadError] = {}
        for rounds_done in range(self._patience.rounds):
            if self._unanswered_in_a_row >= _GIVE_UP_AFTER:
                raise Unreachable("the connection was lost")
            self._wait(self._patience.first_wait_seconds * (2**rounds_done - 1))
            for url in sorted(urls, key=self._slowness):
                if isinstance(errors.get(url), Absent):
                    continue
                try:
                    body = self._body(url)
                    parsed = parse(body)
                except DownloadError as error:
                    errors[url] = error
                except InputError as error:
                    errors[url] = DownloadError(f"the answer was not the file ({error})")
                else:
                    self._unanswered_in_a_row = 0
                    self._failures_by_host[_host(url)] = 0
                    return body, parsed
                if not isinstance(errors[url], Absent):
                    self._failures_by_host[_host(url)] += 1
            if all(isinstance(error, Absent) for error in errors.values()):
                break
        is_unanswered = all(isinstance(error, Unreachable) for error in errors.values())
        self._unanswered_in_a_row = self._unanswered_in_a_row + 1 if is_unanswered else 0
        # A host's own fault says most, and a file is absent only if every host says so.
        raise min(errors.values(), key=lambda error: (isinstance(error, Absent), isinstance(error, Unreachable)))

    def _slowness(self, url: str) -> tuple[float, bool]:
        """A host that wants a pause or keeps failing goes last, so that not every file waits for it."""
        return self._pause(url), self._failures_by_host[_host(url)] >= _FAILURES_TO_GO_LAST

    def _wait(self, seconds: float) -> None:
        if self._stopped.wait(seconds):
            raise Cancelled

    def _pause(self, url: str) -> float:
        """The seconds that are left of what its host asked for."""
        return max(self._paused_until.get(_host(url), -math.inf) - time.monotonic(), 0)

    def _sit_out_pause(self, url: str) -> None:
        # Another thread's answer can lengthen the pause meanwhile.
        while pause := self._pause(url):
            if pause > self._patience.longest_pause_seconds:
                raise DownloadError("the server is busy, and asks to be left alone for now")
            self._wait(pause)

    def _body(self, url: str) -> bytes:
        # Imported here, since every command and page loads this module and few download.
        import requests

        headers = {"User-Agent": f"thermoscape/{__version__}"}
        timeouts = (self._patience.connect_seconds, self._patience.read_seconds)
        received = bytearray()
        self._sit_out_pause(url)
        try:
            with _connections, requests.get(url, headers=headers, timeout=timeouts, stream=True) as response:
                self._check_status(url, response.status_code, response.headers)
                deadline = time.monotonic() + self._patience.whole_seconds
                for piece in response.iter_content(2**16):
                    received += piece
                    if self._stopped.is_set():
                        raise Cancelled
                    if len(received) > MOST_BYTES or time.monotonic() > deadline:
                        raise DownloadError("the answer was too large or too slow")
        except requests.ConnectionError as error:
            raise (DownloadError("the answer broke off") if received else Unreachable("no connection")) from error
        except requests.Timeout as error:
            raise DownloadError("it timed out") from error
        except requests.RequestException as error:
            raise DownloadError("the answer broke off") from error
        if received[:200].lstrip().startswith(b"<"):
            raise DownloadError("the answer was a web page")
        return bytes(received)

    def _check_status(self, url: str, status: int, headers: Mapping[str, str]) -> None:
        if status == HTTPStatus.OK:
            return
        pause = max(_pause_asked_for(headers), self._pause(url))
        self._paused_until[_host(url)] = time.monotonic() + pause
        kind = Absent if status in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE) else DownloadError
        raise kind(f"HTTP status {status}")


def _host(url: str) -> str:
    return urlsplit(url).netloc


def _keep(body: bytes, path: Path) -> None:
    """A full disk costs only the cache."""
    with suppress(OSError, ThermoscapeError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as temporary:
            temporary.write_bytes(gzip.compress(body, 1))
