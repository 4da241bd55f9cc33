"""Starting the real app and driving it in Chromium. The benchmarks use this too."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import sync_playwright

QUIET_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# The document's models, but for those of pages that are kept out of sight.
ON_SHOW = """(() => {
    const all = [...(window.Bokeh?.documents[0]?.all_models ?? [])]
    const kept = all.filter((model) => model.css_classes?.includes("kept"))
    const hidden = new Set(kept.flatMap((page) => [...page.references()]))
    return all.filter((model) => !hidden.has(model))
})()"""
# The last, since a plot that has been replaced lingers in the document for a while.
_MODEL = f"(name) => {ON_SHOW}.findLast((model) => model.name == name)"


def find_chromium():
    names = [
        os.environ.get("THERMOSCAPE_CHROMIUM"),
        "chromium-headless-shell",
        "chromium",
        "chromium-browser",
        "google-chrome",
        "chrome",
    ]
    if found := next(filter(None, (shutil.which(name) for name in names if name)), None):
        return found
    with sync_playwright() as playwright:
        own = playwright.chromium.executable_path
    return own if Path(own).exists() else None


@contextmanager
def chromium(path):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET_FLAGS)
        yield browser
        browser.close()


@contextmanager
def serving(*data, cache, log, command=None, environment=None):
    """Yields the URL of a server on loopback, once it listens."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = command or ["thermoscape", "serve", "--no-browser"]
    with Path(log).open("w") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", *command, "--port", str(port), *map(str, data)],
            env={**os.environ, "THERMOSCAPE_CACHE": str(cache), **(environment or {})},
            cwd=Path(log).parent,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
        try:
            for _ in range(6000):
                with socket.socket() as client:
                    if client.connect_ex(("127.0.0.1", port)) == 0:
                        break
                assert process.poll() is None, Path(log).read_text()
                time.sleep(0.02)
            yield f"http://localhost:{port}/"
        finally:
            process.kill()
            process.wait()


class Visitor:
    """One browser window. Plots and their data sources are found by their Bokeh names."""

    def __init__(self, browser, url, size=(1440, 900)):
        self.page = browser.new_context(viewport={"width": size[0], "height": size[1]}).new_page()
        self.page.set_default_timeout(90_000)
        self.errors, self.requests = [], []
        self.page.on("pageerror", lambda error: self.errors.append(error.stack or str(error)))
        self.page.on("console", lambda message: self.errors.append(message.text) if message.type == "error" else None)
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(url)

    def close(self):
        """Call this before the server stops, or the page's attempts to reconnect count as errors."""
        self.page.context.close()

    def wait_for(self, name, condition="true"):
        self.page.wait_for_function(
            f"(name) => {{ const model = ({_MODEL})(name); return model && ({condition}) }}",
            arg=name,
            polling=50,
        )

    def ready(self):
        """Wait until all that is on show has been drawn for the current settings."""
        self.page.wait_for_function("document.body?.dataset.state == 'ready'", polling=20)
        return self

    def go_to(self, title):
        self.page.get_by_role("navigation", name="Pages").get_by_title(title, exact=True).click()
        return self

    def download(self, row, format):
        self.click("Download")
        with self.page.expect_download() as started:
            self.click(f"{row} as {format}")
        return started.value

    def model(self, name, expression):
        return self.page.evaluate(f"(name) => {{ const model = ({_MODEL})(name); return {expression} }}", name)

    def column(self, source, name="y"):
        self.wait_for(source)
        values = "model.data.image[0]" if name == "image" else f"model.data['{name}']"
        return np.array(self.model(source, f"Array.from({values})"), dtype=float)

    def shows(self, source, expected, name="y", tolerance=1e-4, seconds=60):
        """Wait until a plotted column equals `expected`, and fail with the difference if it never does."""
        expected = np.ravel(expected).astype(float)
        values = "model.data.image[0]" if name == "image" else f"model.data['{name}']"
        with suppress(PlaywrightTimeout):
            self.page.wait_for_function(
                f"""([name, expected]) => {{
                    const model = ({_MODEL})(name), shown = model && {values}
                    return shown?.length == expected.length && expected.every(
                        (value, k) => value === null ? isNaN(shown[k]) : Math.abs(shown[k] - value) <= {tolerance}
                    )
                }}""",
                arg=[source, [None if np.isnan(value) else value for value in expected.tolist()]],
                polling=100,
                timeout=1000 * seconds,
            )
            return
        np.testing.assert_allclose(self.column(source, name), expected, rtol=0, atol=tolerance, strict=True)

    def shows_field(self, plot, basemap, field, tolerance=1e-4):
        """The map must hold the library's `field`, resampled to the pixels of `basemap`."""
        self.shows(f"{plot}:field", basemap.scenery().image(field), "image", tolerance)

    def shows_band(self, source, lower, upper, tolerance=1e-4):
        """An unbroken band is drawn as its outline."""
        self.shows(source, np.concatenate([np.ravel(lower), np.ravel(upper)[::-1]]), tolerance=tolerance)

    def pixel(self, plot, x, y=None):
        """Where a point in data units is in the window."""
        return self.model(
            plot,
            f"""(() => {{
                const view = Bokeh.index.find_one_by_id(model.id), box = view.el.getBoundingClientRect()
                const y = {"view.frame.bbox.vcenter" if y is None else f"view.frame.y_scale.compute({y})"}
                return [box.left + view.frame.x_scale.compute({x}), box.top + y]
            }})()""",
        )

    def tap(self, plot, x, y=None):
        self.page.mouse.click(*self.pixel(plot, x, y))

    def tap_place(self, plot, basemap, lon, lat):
        self.tap(plot, *(float(part) for part in basemap.plane.project(lon, lat)))

    def drag(self, plot, start, end):
        self.page.mouse.move(*self.pixel(plot, *start))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(plot, *end), steps=4)
        self.page.mouse.up()

    def query(self):
        return dict(parse_qsl(urlsplit(self.page.url).query))

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=label).click()
        self.page.locator("[role=menuitem]").get_by_text(option, exact=True).click()
        # While it fades, the menu's backdrop swallows taps.
        self.page.locator("[role=menuitem]").first.wait_for(state="detached")

    def slider(self, label):
        return self.page.locator(".MuiFormControl-root", has_text=label).get_by_role("slider")

    def click(self, label, role="button"):
        self.page.get_by_role(role, name=label, exact=True).click()
