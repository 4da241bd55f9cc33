"""An upload at the limit and just past it, to a server whose memory is capped: ``python -m benchmarks.upload``."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import Locator

from benchmarks.measure import report
from tests.browser.driver import Visitor, chromium, find_chromium, serving
from thermoscape_dashboard.pages.data.upload import MOST_BYTES, TOO_LARGE

CAP_BYTES = 5_000_000_000
"""The run fails if the server's resident memory ever exceeds this, as it would in a container of that size."""
_LONGEST_WAIT_SECONDS = 300


def write_table(path: Path, size: int) -> int:
    """Synthetic stations of 100 years each, as many as fit in `size` bytes."""
    rng, dates = np.random.default_rng(0), pd.date_range("1921-01-01", "2020-12-31")
    tmax = 15 - 12 * np.cos(2 * np.pi * dates.day_of_year / 365) + rng.normal(0, 4, len(dates))
    table = pd.DataFrame({"station": "@", "date": dates, "tmin": tmax - 12, "tmax": tmax})
    rows, count = table.to_csv(index=False, header=False, float_format="%.1f"), 0
    with path.open("w") as file:
        file.write("station,lon,lat,date,tmin (C),tmax (C)\n")
        while True:
            text = rows.replace("@", f"S{count:04},{rng.uniform(-110, -90):.2f},{rng.uniform(35, 45):.2f}")
            if file.tell() + len(text) > size:
                return count
            file.write(text)
            count += 1


def upload(visitor: Visitor, server: psutil.Process, path: Path, outcome: Locator) -> str:
    """Until the page shows the `outcome`, and has then finished all its work."""
    start, peak, shown = time.perf_counter(), 0, None
    visitor.page.locator("input[type=file]").first.set_input_files(path)
    while time.perf_counter() - start < _LONGEST_WAIT_SECONDS:
        peak = max(peak, server.memory_info().rss)
        if peak > CAP_BYTES:
            return f"FAILED: over the cap after {time.perf_counter() - start:.0f} s, shown at {shown}"
        if shown is None and outcome.count():
            shown = round(time.perf_counter() - start)
        if shown is not None and visitor.page.evaluate("document.body.dataset.state") == "ready":
            return f"shown in {shown} s, done in {time.perf_counter() - start:.0f} s, peak {peak / 1e9:.1f} GB"
        visitor.page.wait_for_timeout(100)
    return f"FAILED: not done, shown at {shown}, peak {peak / 1e9:.1f} GB"


def main() -> None:
    with tempfile.TemporaryDirectory() as name, serving(cache=Path(name, "cache"), log=Path(name, "log")) as url:
        (server,) = psutil.Process().children()
        path = Path(name, "synthetic.csv")
        stations = write_table(path, MOST_BYTES)
        with chromium(find_chromium()) as browser:
            visitor = Visitor(browser, f"{url}?page=data").ready()
            summary = visitor.page.get_by_text(f"{stations:,} stations, 1921")
            report(f"{path.stat().st_size / 1e6:.0f} MB", upload(visitor, server, path, summary))
            visitor.close()
            time.sleep(75)
            report("After the visitor has left", f"{server.memory_info().rss / 1e9:.1f} GB")
            with path.open("a") as file:
                file.write("\n" * (MOST_BYTES + 1 - path.stat().st_size))
            visitor = Visitor(browser, f"{url}?page=data").ready()
            report("One byte too many", upload(visitor, server, path, visitor.page.get_by_text(TOO_LARGE)))


if __name__ == "__main__":
    main()
