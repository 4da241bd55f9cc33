"""What all pages share, tried on one of them."""

import re
from pathlib import Path

import numpy as np
import requests
from matplotlib.image import imread
from playwright.sync_api import expect

from tests.browser.driver import Visitor, serving


def download(visitor, row, format, folder):
    file = visitor.ready().download(row, format)
    file.save_as(path := folder / file.suggested_filename)
    return path


def test_a_lesson_in_fahrenheit_and_what_is_taken_away(visit, browser, examples_url, tmp_path):
    visitor = visit(examples_url).ready()
    visitor.page.get_by_role("button", name="Take the lesson").press("Enter")
    lesson = visitor.page.get_by_role("status").filter(has_text="mountain front")
    expect(lesson).to_contain_text(re.compile(r"1 of 5.*correlation of 0\.\d\d"))
    visitor.page.get_by_role("button", name="Next").press("Enter")
    expect(lesson).to_contain_text("In summer")
    expect(visitor.page).to_have_url(re.compile("date=2020-07-15.*lesson=2"))

    temperature, sd = visitor.ready().column("series:median"), visitor.column("sd:total")
    visitor.page.get_by_role("button", name="°C").press("ArrowRight")
    visitor.page.keyboard.press("Enter")
    visitor.shows("series:median", 32 + 1.8 * temperature)
    visitor.shows("sd:total", 1.8 * sd)
    assert visitor.query()["units"] == "F"

    report = download(visitor, "Report", "HTML", tmp_path)
    assert report.name == "synthetic-daily-generator.html"
    reader = Visitor(browser, report.as_uri())
    reader.page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
    reported = reader.model("median", "Array.from(model.data_source.data.y)")
    np.testing.assert_allclose(reported, 32 + 1.8 * temperature, rtol=0, atol=1e-4)
    expect(reader.page.get_by_text("Kleiber").last).to_be_visible()
    reader.close()
    assert reader.errors == []
    assert [url for url in reader.requests if not url.startswith(("data:", "blob:"))] == [report.as_uri()]


def test_all_plots_as_one_picture(visit, examples_url, tmp_path):
    visitor = visit(examples_url)
    picture = imread(download(visitor, "All plots", "PNG", tmp_path))
    assert picture.shape[1] > 1000
    for half in np.array_split(picture, 2, axis=1):
        assert len(np.unique(half.reshape(-1, 4), axis=0)) > 200


def test_the_login_that_the_manual_describes(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/how-to/class-server.md").read_text(encoding="utf-8")
    (tmp_path / "class.py").write_text(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1])
    (tmp_path / "logins.json").write_text('{"student": "right"}')
    command = ["panel", "serve", "class.py", "--basic-auth", "logins.json", "--cookie-secret", 32 * "s"]
    with serving(cache=tmp_path, log=tmp_path / "log", command=[*command, "--address", "127.0.0.1"]) as url:
        for password in ("wrong", "right"):
            with requests.Session() as session:
                session.get(url + "class")
                answer = session.post(url + "login", {"username": "student", "password": password})
                answer = session.get(url + "class")
            assert ("/login" in answer.url) == (password == "wrong")
        assert "<title>Thermoscape" in answer.text
