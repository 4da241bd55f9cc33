import json
import logging
import re
from pathlib import Path

from click.testing import CliRunner

from thermoscape.cli import main

ROOT = Path(__file__).parents[1]


def test_the_library_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/library.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert 0.5 < names["correlation"].max() < 1
    assert names["winter"]["tmax"].mean() < 0
    assert abs(names["periods"]["hour"].item() - 17) <= 1
    assert names["complete"]["prcp"].sel(station="050848").notnull().all()
    assert 12 < names["state"]["areal_mean"].mean() < 17
    assert len(names["fronts"]) == 1


def test_the_indices_page_runs():
    page = (ROOT / "docs/indices.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert 100 < names["frost"]["last_spring_frost"].item() < 150
    assert names["hot"][0]["hot_days"] < names["hot"][2]["hot_days"]


def test_the_commands_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    for line in filter(None, re.search(r"```sh\n(.*?)```", page, re.DOTALL)[1].splitlines()):
        result = CliRunner().invoke(main, line.removeprefix("thermoscape "), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        assert (tmp_path / line.split()[-1]).exists()


def test_the_notebook_was_executed_and_still_prints_the_same(capsys, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setattr("matplotlib.pyplot.show", lambda: None)
    monkeypatch.setattr(logging.getLogger("thermoscape"), "setLevel", lambda level: None)
    notebook = json.loads((ROOT / "examples/colorado_springs.ipynb").read_text(encoding="utf-8"))
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    assert all(cell["outputs"] for cell in cells)
    exec("\n".join("".join(cell["source"]) for cell in cells), {})
    assert capsys.readouterr().out == "".join(cells[-1]["outputs"][0]["text"])
