"""Runs the manual's examples: ``python -m tools.manual.examples [--pictures] [PART-OF-A-NAME ...]``.

Each page and each script of the gallery runs in an empty folder, with the data files that it links to.
Every picture in ``docs/pictures`` is made by one of them. ``--pictures`` replaces those by the new ones.
"""

import argparse
import io
import multiprocessing
import os
import re
import runpy
import shutil
import sys
import tempfile
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PIL import Image

from tools.manual.page import has_examples, run_page

DOCS = Path(__file__).resolve().parents[2] / "docs"
PICTURES = DOCS / "pictures"
_DATA_LINK = re.compile(r"\]\(((?:\.\./)?data/[^)]+)\)")
_RUN_BY_TESTS = ("commands.md", "library.md")
"""``tests/test_docs.py`` runs these, and checks their numbers too."""
_SLOW_IMPORTS = [
    "dask.array",
    "numba",
    "thermoscape.validation",
    "thermoscape.plot",
    "geoviews.plotting.bokeh",
    "geoviews.plotting.mpl",
]
_MOST_PIXELS_WIDE = 1400
"""Twice the width of the site's text, which is sharp on any screen."""


@dataclass(frozen=True)
class Outcome:
    pictures: set[str]
    failure: str = ""


def all_examples() -> list[Path]:
    pages = [page for page in DOCS.rglob("*.md") if page.name not in _RUN_BY_TESTS and has_examples(page)]
    return sorted(pages) + sorted(DOCS.glob("gallery/*.py"))


def run(example: Path, *, keep_pictures: bool) -> Outcome:
    """Changes the process's folder and environment, so each example needs a process of its own."""
    # The commands of a page must be those of this Python.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    started = time.monotonic()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for link in _DATA_LINK.findall(example.read_text(encoding="utf-8")):
            shutil.copy(example.parent / link, folder)
        failure = _failure_of(example)
        drawn = [picture for picture in Path(folder).glob("*.png") if _is_shown(picture.name)]
        if keep_pictures:
            for picture in drawn:
                _keep(picture)
    seconds = time.monotonic() - started
    print(f"{'FAILED' if failure else 'ran'} {example.relative_to(DOCS)} in {seconds:.0f} s", flush=True)
    return Outcome({picture.name for picture in drawn}, failure)


def _failure_of(example: Path) -> str:
    with redirect_stdout(io.StringIO()) as printed, redirect_stderr(printed):
        try:
            if example.suffix == ".md":
                run_page(example)
            else:
                runpy.run_path(str(example), run_name="__main__")
        except Exception:
            return f"{example}:\n{printed.getvalue()}{traceback.format_exc()}"
    return ""


def _is_shown(picture: str) -> bool:
    return any(f"pictures/{picture})" in page.read_text(encoding="utf-8") for page in DOCS.rglob("*.md"))


def _keep(picture: Path) -> None:
    """With a palette, a picture takes a third of the space."""
    image = Image.open(picture).convert("RGB")
    image.thumbnail((_MOST_PIXELS_WIDE, image.height), Image.Resampling.LANCZOS)
    # Maximum coverage keeps the rare colours of thin lines and of a colour bar's ends.
    palette = image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3, dither=Image.Dither.NONE)
    palette.save(PICTURES / picture.name, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="run only the examples whose paths contain one of these")
    parser.add_argument("--pictures", action="store_true", help="keep the pictures in docs/pictures")
    parser.add_argument("--processes", type=int, default=1)
    options = parser.parse_args()

    chosen = [path for path in all_examples() if any(name in str(path) for name in options.names or [""])]
    if not chosen:
        sys.exit(f"No example's path contains {' or '.join(options.names)}.")
    # Importing takes longer than most examples do, so it is done once.
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_SLOW_IMPORTS)
    with ProcessPoolExecutor(options.processes, context, max_tasks_per_child=1) as pool:
        outcomes = list(pool.map(partial(run, keep_pictures=options.pictures), chosen))

    failures = [outcome.failure for outcome in outcomes if outcome.failure]
    if not (options.names or failures):
        drawn = {name for outcome in outcomes for name in outcome.pictures}
        failures = [
            f"No example draws {path.name}, or no page shows it."
            for path in PICTURES.iterdir()
            if path.name not in drawn
        ]
    if failures:
        sys.exit("\n".join(failures))


if __name__ == "__main__":
    main()
