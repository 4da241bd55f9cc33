"""Take the manual's pictures of the dashboard: ``python -m tools.screenshot``."""

import tempfile
from pathlib import Path

from playwright.sync_api import Browser

from tests.browser.driver import Visitor, chromium, find_chromium, serving

SCREENSHOTS = Path(__file__).parents[1] / "docs/screenshots"


def opening_page(browser: Browser, url: str) -> None:
    visitor = Visitor(browser, url).ready()
    visitor.page.screenshot(path=SCREENSHOTS / "generator.png")


def lesson(browser: Browser, url: str) -> None:
    # Tall enough for the plots, which the lesson pushes down.
    visitor = Visitor(browser, url + "?page=generator&lesson=2", size=(1440, 1160)).ready()
    visitor.page.screenshot(path=SCREENSHOTS / "lesson.png")


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        chromium(find_chromium()) as browser,
        serving(cache=folder, log=Path(folder, "log")) as url,
    ):
        opening_page(browser, url)
        lesson(browser, url)


if __name__ == "__main__":
    main()
