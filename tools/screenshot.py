"""Take the README's picture: ``python -m tools.screenshot``."""

import tempfile
from pathlib import Path

from tests.browser.driver import Visitor, chromium, find_chromium, serving

with (
    tempfile.TemporaryDirectory() as folder,
    chromium(find_chromium()) as browser,
    serving(cache=folder, log=Path(folder, "log")) as url,
):
    visitor = Visitor(browser, url).ready()
    visitor.page.screenshot(path=Path(__file__).parents[1] / "docs/generator.png")
