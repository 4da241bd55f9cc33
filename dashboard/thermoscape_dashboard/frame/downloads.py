"""A page's Download menu. Files are made in the background."""

import io
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from thermoscape import InputError
from thermoscape.io import to_csv, write
from thermoscape.io.writing import provenance
from thermoscape.plot import export
from thermoscape.plot.figure import Figure
from thermoscape_dashboard.frame.background import Task, Worker
from thermoscape_dashboard.frame.channel import Channel, Update
from thermoscape_dashboard.frame.menu import DownloadMenu

FIGURE_FORMATS = ("pdf", "svg", "png", "html")
WIDTHS = ("full", "double", "single")
RESOLUTIONS_DPI = (150, 300)


@dataclass(frozen=True)
class FileOptions:
    format: str
    width: str = WIDTHS[0]
    dpi: int = RESOLUTIONS_DPI[0]


Maker = Callable[[FileOptions], bytes]


@dataclass(frozen=True)
class Download:
    """A row of the menu."""

    label: str
    makers: Mapping[str, Maker]
    """By file suffix. They run in the background."""
    name: str = ""
    """Of the file, if not the label."""


def export_figures(figures: Sequence[Figure], options: FileOptions) -> bytes:
    file = io.BytesIO()
    export(figures, file, format=options.format, width=options.width, dpi=options.dpi)
    return file.getvalue()


def figure_makers(figures: Sequence[Figure]) -> dict[str, Maker]:
    return dict.fromkeys(FIGURE_FORMATS, partial(export_figures, figures)) if figures else {}


def table_makers(numbers: xr.Dataset | None, synthetic: bool) -> dict[str, Maker]:
    if numbers is None:
        return {}
    table = numbers.assign_attrs(synthetic="true") if synthetic else numbers
    return {"csv": lambda _: to_csv(table).encode()}


def as_netcdf(dataset: xr.Dataset) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "stations.nc")
        write(dataset.assign_attrs(provenance("Station data", dataset.attrs, {})), path)
        return path.read_bytes()


def plot_download(label: str, figure: Figure) -> Download:
    return Download(label, figure_makers([figure]) | table_makers(figure.numbers, figure.synthetic))


class Downloads:
    """`offer` gives the rows for what is on show. It is called when the menu opens, and when a file is chosen."""

    def __init__(self, channel: Channel, offer: Callable[[], list[Download]], is_synthetic: Callable[[], bool]) -> None:
        self._offer = offer
        self._is_synthetic = is_synthetic
        self._worker = Worker(channel, lambda fraction, step: None, self._finish)
        self.view = DownloadMenu(margin=(2, 0, 2, 10), width=100)
        self.view.on_msg(lambda event: self._hear(event.data))

    def close(self) -> None:
        self._worker.close()

    def _hear(self, message: dict[str, Any]) -> None:
        rows = {row.label: row for row in self._offer() if row.makers}
        self.view.rows = [[label, list(row.makers)] for label, row in rows.items()]
        if "label" in message:
            options = FileOptions(message["format"], message["width"], message["dpi"])
            self.view.param.update(making=f"Making the {options.format.upper()}…", problem="")
            self._worker.submit(partial(self._make, rows.get(message["label"]), options, self._is_synthetic()))

    def _make(self, row: Download | None, options: FileOptions, synthetic: bool, task: Task) -> Iterator[Update]:
        if row is None or options.format not in row.makers:
            raise InputError("That is no longer on show.")
        if options.width not in WIDTHS or options.dpi not in RESOLUTIONS_DPI:
            raise InputError("Choose a width and a resolution from the menu.")
        stem = (row.name or row.label).lower().replace(" ", "-").replace("_", "-")
        content = row.makers[options.format](options)
        prefix = "synthetic-" if synthetic else ""
        yield partial(self.view.save, f"{prefix}{stem}.{options.format}", content)

    def _finish(self, message: str | None) -> None:
        self.view.param.update(making="", problem=f"No file was made. {message}" if message else "")
