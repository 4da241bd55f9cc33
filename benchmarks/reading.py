"""Speed of the readers, on synthetic files: ``python -m benchmarks.reading``."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import command, report, report_machine
from tests.io.samples import dly
from thermoscape.io import read


def tables(folder: Path) -> None:
    rng, days = np.random.default_rng(0), pd.date_range("1960-01-01", periods=20_000)
    daily = pd.DataFrame({"station": np.repeat([f"{k:06}" for k in range(100)], len(days)), "date": np.tile(days, 100)})
    daily = daily.assign(
        lon=-105.25, lat=40.5, tmin=rng.normal(0, 8, len(daily)).round(1), tmax=rng.normal(15, 8, len(daily)).round(1)
    )
    minutes = pd.DataFrame(
        {
            "time": pd.date_range("2020-01-01", periods=1_000_000, freq="min"),
            "temperature": rng.normal(15, 8, 1_000_000).round(2),
        }
    )
    rows = daily.assign(
        station="USC00" + daily["station"],
        element="TMAX",
        value=(10 * daily["tmax"]).astype(int),
        m="",
        q="",
        s=7,
        hour="0700",
    )
    cases = {
        "Long table, 100 stations": (daily, {}),
        "The same with semicolons, decimal commas and d.m.Y": (
            daily,
            {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"},
        ),
        "One station, every time different": (minutes, {}),
        "GHCN-Daily by year": (
            rows[["station", "date", "element", "value", "m", "q", "s", "hour"]],
            {"header": False, "date_format": "%Y%m%d"},
        ),
    }
    for name, (table, options) in cases.items():
        table.to_csv(folder / "table.csv", index=False, **options)
        seconds = []
        for _ in range(3):
            start = time.perf_counter()
            read(folder / "table.csv")
            seconds.append(time.perf_counter() - start)
        report(name, f"{len(table) / np.median(seconds):,.0f} rows a second")


def centuries(folder: Path) -> None:
    rng = np.random.default_rng(0)
    text = dly(
        "USC00050000",
        1920,
        {element: rng.integers(0, 300, (100, 12, 31)) for element in ("TMAX", "TMIN", "TOBS", "PRCP", "SNOW", "SNWD")},
    )
    (folder / "dly").mkdir()
    for number in range(150):
        (folder / "dly" / f"{number}.dly").write_text(text.replace("USC00050000", f"USC0005{number:04}"))
    report("convert, 150 century-long .dly files", command("convert", folder / "dly", "-o", folder / "out.nc"))


if __name__ == "__main__":
    report_machine()
    with tempfile.TemporaryDirectory() as name:
        tables(Path(name))
        centuries(Path(name))
