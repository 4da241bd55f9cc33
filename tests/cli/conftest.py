import pytest
from click.testing import CliRunner

from thermoscape.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command line in an empty folder, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def invoke(line, *, fails=False):
        result = CliRunner().invoke(main, line, catch_exceptions=False)
        assert (result.exit_code != 0) == fails, result.output
        return result.output

    return invoke
