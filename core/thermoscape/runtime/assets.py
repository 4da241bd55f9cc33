"""Where the bundled data files are."""

from pathlib import Path


def asset_path(name: str) -> Path:
    """A file of ``assets/``: the checkout's own when run from one, else the installed copy."""
    package = Path(__file__).resolve().parents[1]
    if package.parent.name == "core":
        return package.parents[1] / "assets" / name
    return package.parent / "thermoscape_assets" / name
