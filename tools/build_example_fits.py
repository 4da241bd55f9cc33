"""Fit the slowest pages' examples afresh, and ship them: ``python -m tools.build_example_fits [FOLDER]``.

Run it after any change to a method's results. A test compares ``assets/fits`` with what this gives.
"""

import logging
import os
import shutil
import sys
import tempfile
from pathlib import Path

from thermoscape.runtime import cache
from thermoscape.runtime.progress import silent
from thermoscape_dashboard.frame.background import Task
from thermoscape_dashboard.frame.host import PageSpec
from thermoscape_dashboard.frame.sources import Source
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages import METHOD_PAGES
from thermoscape_dashboard.shell.navigation import load_page

LARGEST_BYTES = {"homogenisation": 4_000_000, "imputation": 250_000, "areal": 250_000}
"""Of an entry, by page. ``assets`` must stay under 25 MB, so these are what saves the most time for its size."""


def open_page(spec: PageSpec) -> None:
    """As far as its opening view, which leaves in the cache whatever that needs."""
    page = load_page(spec)
    model = page.prepare(Source(spec.example_location, spec.example_location), {}, silent)
    views = page.views(model)
    settings = Settings(**page.controls(model, views).state.param.values())
    list(views.figures(settings, Task(silent)))


def main(folder: Path) -> None:
    logging.getLogger("thermoscape").setLevel(logging.ERROR)
    folder.mkdir(parents=True, exist_ok=True)
    for old in folder.glob("*.nc"):
        old.unlink()
    for spec in (spec for spec in METHOD_PAGES if spec.key in LARGEST_BYTES):
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["THERMOSCAPE_CACHE"] = scratch
            cache.SHIPPED = Path(scratch, "none")
            open_page(spec)
            for path in Path(scratch).glob("*.nc"):
                if path.stat().st_size <= LARGEST_BYTES[spec.key]:
                    shutil.copyfile(path, folder / f"{path.stem[: cache.KEY_DIGITS]}.nc")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else cache.SHIPPED)
