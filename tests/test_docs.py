import re
from pathlib import Path


def test_the_library_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[1] / "docs/library.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert 0.5 < names["correlation"].max() < 1
    assert names["winter"]["tmax"].mean() < 0
    assert abs(names["periods"]["hour"].item() - 17) <= 1
    assert names["complete"]["prcp"].sel(station="050848").notnull().all()
