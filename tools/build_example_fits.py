"""Fit each page's example afresh, and ship the fits: ``python -m tools.build_example_fits [FOLDER]``.

Run it after any change to a method's results. A test compares ``assets/fits`` with what this gives.
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from thermoscape.io.storage import cache
from thermoscape.notes import unlogged
from thermoscape.progress import silent
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages import METHOD_PAGES
from thermoscape_dashboard.shell.navigation import load_page

LARGEST_BYTES = 4_000_000
"""A larger fit is not worth its place in every download: the generator's takes 15 MB, and two seconds to make."""


def open_every_page() -> None:
    """As far as its opening view, which leaves in the cache whatever that needs."""
    for spec in METHOD_PAGES:
        page = load_page(spec)
        model = page.prepare(Source(spec.example_location, spec.example_location), {}, silent)
        views = page.views(model)
        settings = Settings(**page.controls(model, views).state.param.values())
        list(views.figures(settings, Task(silent)))


def main(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch, unlogged():
        os.environ["THERMOSCAPE_CACHE"] = scratch
        cache.SHIPPED = Path(scratch, "none")
        open_every_page()
        folder.mkdir(parents=True, exist_ok=True)
        for old in folder.glob("*.nc"):
            old.unlink()
        for path in Path(scratch).glob("*.nc"):
            if path.stat().st_size <= LARGEST_BYTES:
                shutil.copyfile(path, folder / f"{path.stem[: cache.KEY_DIGITS]}.nc")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else cache.SHIPPED)
