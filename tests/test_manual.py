"""The machinery of ``make docs``, on small pages of the tests' own, and the links that the site does not check."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.api.surface import PACKAGES
from thermoscape import __version__
from tools.manual.page import PageError, run_page

ROOT = Path(__file__).parents[1]


def build(folder, **pages):
    for name, text in pages.items():
        (folder / f"{name}.md").write_text(text, encoding="utf-8")
    command = [sys.executable, "-m", "sphinx", "--fail-on-warning", "-q", "-c", "docs", folder, folder / "site"]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


def test_the_site_searches_and_typesets_without_a_network(tmp_path, browser):
    index = "# Manual\n\n## Methods\n\n- [Kriging](kriging.md)\n"
    built = build(tmp_path, index=index, kriging="# Kriging\n\nA nugget.\n\n$$\n\\frac{a}{b}\n$$\n")
    assert built.returncode == 0, built.stderr

    with browser.new_context(offline=True) as context:
        page = context.new_page()
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto((tmp_path / "site/index.html").as_uri())
        page.get_by_placeholder("Search").fill("nugget")
        page.keyboard.press("Enter")
        page.locator("#search-results").get_by_role("link", name="Kriging").click()
        above, below = (page.locator("mfrac mi", has_text=letter).bounding_box() for letter in "ab")
    assert above["y"] + above["height"] <= below["y"]
    assert [url for url in asked if not url.startswith(("file:", "data:"))] == []


def test_a_broken_link_fails_the_build(tmp_path):
    index = "# Manual\n\n- [Page](page.md)\n\n[a](gone.md) [b](page.md#renamed) ![c](lost.png) [d](data/absent.csv)\n"
    built = build(tmp_path, index=index, page="# Page\n")
    assert built.returncode != 0
    assert all(name in built.stderr for name in ("gone.md", "renamed", "lost.png", "absent.csv"))


def test_a_page_runs_its_blocks_in_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = [
        "```sh\necho 20 > number\n```",
        "<!-- not run: it would not end -->\n```sh\nexit 1\n```",
        "```python\nnumber = int(open('number').read())\n```",
        "```python\nprint('It is', number + 1, 'degrees')\nopen('done', 'w').close()\n```",
        "```text\nIt is 21 ...\n```",
    ]
    Path("page.md").write_text("\n\n".join(blocks))
    run_page(Path("page.md"))
    assert Path("done").exists()


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("```python\n1 / 0\n```", ZeroDivisionError),
        ("```sh\nfalse\ntrue\n```", PageError),
        ("```python\nprint('It is 20')\n```\n\n```text\nIt is 21\n```", PageError),
    ],
)
def test_a_broken_example_fails_its_page(tmp_path, text, error):
    (tmp_path / "page.md").write_text(text)
    with pytest.raises(error):
        run_page(tmp_path / "page.md")


def test_the_readme_links_to_what_exists():
    links = re.findall(r"\]\(([^)#]+)", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert links
    assert [link for link in links if not (ROOT / link).exists()] == []


def test_every_public_package_is_in_the_reference():
    pages = "".join(path.read_text() for path in (ROOT / "docs/api").glob("*.rst"))
    assert set(re.findall(r"automodule:: (\S+)", pages)) == set(PACKAGES) - {"thermoscape.runtime"}


def test_the_citation_is_of_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"] == __version__
