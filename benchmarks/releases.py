"""An earlier commit's code, to time beside this checkout's."""

import subprocess
from pathlib import Path

RELEASE = "99330ce"


def unpack(commit: str, folder: Path) -> dict[str, str]:
    """The environment in which that commit's packages come before the installed ones."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parents[1])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return {"PYTHONPATH": f"{folder / 'core'}:{folder / 'dashboard'}"}
