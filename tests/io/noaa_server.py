"""A stand-in for NOAA's hosts on loopback, which can be told to misbehave."""

import threading
import time
from collections import defaultdict
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.io.samples import by_station, inventory_lines, station_line

DAILY, HOURLY = "/pub/data/ghcn/daily/", "/oa/global-historical-climatology-network/hourly/"


@dataclass
class Busy:
    """A fault: the host says when to come back."""

    status: int
    retry_after: int | str
    as_date: bool = False

    def header(self):
        # A date has whole seconds only, so one more keeps the pause from falling short.
        return formatdate(time.time() + self.retry_after + 1, usegmt=True) if self.as_date else str(self.retry_after)


class Host(ThreadingHTTPServer):
    daemon_threads = True

    def __init__(self, files):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.files, self.asked, self.url = files, [], f"http://127.0.0.1:{self.server_port}"
        self.faults = defaultdict(list)
        """By a part of the path: what to do to each of the next requests."""
        self.times = []
        """When each request came."""
        self.open_now, self.most_open, self.lock = 0, 0, threading.Lock()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        host = self.server
        with host.lock:
            host.asked.append(self.path)
            host.times.append(time.monotonic())
            host.open_now += 1
            host.most_open = max(host.most_open, host.open_now)
            fault = next((queue.pop(0) for part, queue in host.faults.items() if part in self.path and queue), None)
        time.sleep(0.01)
        with host.lock:
            host.open_now -= 1
        body, status = host.files.get(self.path, b""), 200 if self.path in host.files else 404
        if fault == "slow":
            time.sleep(1.5)
        elif isinstance(fault, int):
            status = fault
        elif isinstance(fault, Busy):
            status = fault.status
        elif isinstance(fault, bytes):
            body, status = fault, 200
        with suppress(ConnectionError):
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            if isinstance(fault, Busy):
                self.send_header("Retry-After", fault.header())
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    def log_message(self, *_):
        pass


@contextmanager
def hosting(files):
    host = Host(files)
    threading.Thread(target=host.serve_forever, args=(0.02,), daemon=True).start()
    try:
        yield host
    finally:
        host.shutdown()
        host.server_close()


def daily_files(network):
    """NCEI's paths for a synthetic network, whose stations become USC00050000 and up."""
    files, listed, inventory, (first, last) = {}, "", "", network.indexes["time"].year[[0, -1]]
    for number in range(network.sizes["station"]):
        own, station = network.isel(station=number), f"USC0005{number:04}"
        place = (station, own["lon"].item(), own["lat"].item())
        listed += station_line(*place, own["elevation"].item(), "CO", f"SYNTHETIC {number}")
        inventory += inventory_lines(*place, first, last)
        files[f"{DAILY}by_station/{station}.csv.gz"] = by_station(station, own)
    return files | {f"{DAILY}ghcnd-stations.txt": listed.encode(), f"{DAILY}ghcnd-inventory.txt": inventory.encode()}


def as_at_aws(files):
    return {
        path.replace(DAILY, "/").replace("/by_", "/csv.gz/by_").replace(HOURLY, "/hourly/"): body
        for path, body in files.items()
    }
