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
_connections = threading.BoundedSemaphore(CONNECTIONS)


class DownloadError(ThermoscapeError):
    """A file could not be had. The message says why."""


class Absent(DownloadError):
    """Every host says that there is no such file."""


class Unreachable(DownloadError):
    """No host answered."""


@dataclass(frozen=True)
class Patience:
    connect_seconds: float = 10
    read_seconds: float = 60
    whole_seconds: float = 900
    rounds: int = 3
    first_wait_seconds: float = 1
    longest_pause_seconds: float = 120
    """A host that asks for a longer pause with ``Retry-After`` is left alone instead of waited for."""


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
        self._patience, self._folder = patience, cache_folder() / "downloads"
        self.stopped, self.stale = threading.Event(), 0
        self._silences, self._failures = 0, Counter[str]()
        self._paused_until: dict[str, float] = {}

    def get(self, urls: Sequence[str], parse: Callable[[bytes], Parsed]) -> Parsed:
        """The first of these copies of a file that `parse` accepts. Only such a one is ever cached."""
        path = self._folder / f"{hashlib.sha256(urls[0].encode()).hexdigest()[:40]}.gz"
        with suppress(OSError, EOFError, zlib.error, InputError):
            if time.time() - path.stat().st_mtime < _FRESH_SECONDS:
                return parse(gzip.decompress(path.read_bytes()))
        try:
            body, parsed = self._from_hosts(urls, parse)
        except Absent:
            raise
        except DownloadError:
            with suppress(OSError, EOFError, zlib.error, InputError):
                parsed = parse(gzip.decompress(path.read_bytes()))
                self.stale += 1
                return parsed
            raise
        # A full disk costs only the cache.
        with suppress(OSError, ThermoscapeError):
            self._folder.mkdir(parents=True, exist_ok=True)
            with replacing(path) as temporary:
                temporary.write_bytes(gzip.compress(body, 1))
        return parsed

    def close(self) -> None:
        self.stopped.set()
        with suppress(OSError):
            evict(self._folder)

    def _from_hosts(self, urls: Sequence[str], parse: Callable[[bytes], Parsed]) -> tuple[bytes, Parsed]:
        errors: dict[str, DownloadError] = {}
        for round_ in range(self._patience.rounds):
            if self._silences >= _GIVE_UP_AFTER:
                raise Unreachable("the connection was lost")
            if self.stopped.wait(self._patience.first_wait_seconds * (2**round_ - 1)):
                raise Cancelled
            # A host that wants a pause or keeps failing goes last, so that not every file waits for it.
            for url in sorted(urls, key=lambda url: (self._pause(url), self._failures[urlsplit(url).netloc] >= 2)):
                if isinstance(errors.get(url), Absent):
                    continue
                try:
                    body = self._body(url)
                    parsed = parse(body)
                except (DownloadError, InputError) as error:
                    errors[url] = (
                        error
                        if isinstance(error, DownloadError)
                        else DownloadError(f"the answer was not the file ({error})")
                    )
                    self._failures[urlsplit(url).netloc] += not isinstance(error, Absent)
                else:
                    self._silences = self._failures[urlsplit(url).netloc] = 0
                    return body, parsed
            if all(isinstance(error, Absent) for error in errors.values()):
                break
        self._silences = self._silences + 1 if all(isinstance(error, Unreachable) for error in errors.values()) else 0
        raise min(errors.values(), key=lambda error: (isinstance(error, Absent), isinstance(error, Unreachable)))

    def _pause(self, url: str) -> float:
        """The seconds that are left of what its host asked for."""
        return max(self._paused_until.get(urlsplit(url).netloc, -math.inf) - time.monotonic(), 0)

    def _sit_out_pause(self, url: str) -> None:
        # Another thread's answer can lengthen the pause meanwhile.
        while pause := self._pause(url):
            if pause > self._patience.longest_pause_seconds:
                raise DownloadError("the server is busy, and asks to be left alone for now")
            if self.stopped.wait(pause):
                raise Cancelled

    def _body(self, url: str) -> bytes:
        # Imported here, since every command and page loads this module and few download.
        import requests

        patience, pieces, size = self._patience, [], 0
        headers, limits = (
            {"User-Agent": f"thermoscape/{__version__}"},
            (patience.connect_seconds, patience.read_seconds),
        )
        self._sit_out_pause(url)
        try:
            with _connections, requests.get(url, headers=headers, timeout=limits, stream=True) as response:
                if response.status_code != 200:
                    pause = max(_pause_asked_for(response.headers), self._pause(url))
                    self._paused_until[urlsplit(url).netloc] = time.monotonic() + pause
                    raise (Absent if response.status_code in (404, 410) else DownloadError)(
                        f"HTTP status {response.status_code}"
                    )
                deadline = time.monotonic() + patience.whole_seconds
                for piece in response.iter_content(2**16):
                    pieces.append(piece)
                    if self.stopped.is_set():
                        raise Cancelled
                    if (size := size + len(piece)) > MOST_BYTES or time.monotonic() > deadline:
                        raise DownloadError("the answer was too large or too slow")
        except requests.ConnectionError as error:
            raise (DownloadError("the answer broke off") if pieces else Unreachable("no connection")) from error
        except requests.RequestException as error:
            raise DownloadError(
                "it timed out" if isinstance(error, requests.Timeout) else "the answer broke off"
            ) from error
        if (body := b"".join(pieces))[:200].lstrip().startswith(b"<"):
            raise DownloadError("the answer was a web page")
        return body
