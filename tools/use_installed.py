"""Fails unless an installed Thermoscape has all its modules, dependencies and data, and needs no network."""

import importlib
import pkgutil
import sys
from pathlib import Path

import xarray as xr


def refuse_network(event: str, arguments: tuple) -> None:
    if event in ("socket.connect", "socket.getaddrinfo"):
        raise SystemExit(f"The network was asked for: {arguments}")


def main() -> None:
    for name in ("thermoscape", "thermoscape_dashboard"):
        package = importlib.import_module(name)
        assert Path(package.__file__).is_relative_to(sys.prefix), package.__file__
        for module in pkgutil.walk_packages(package.__path__, f"{name}."):
            importlib.import_module(module.name)

    from thermoscape.cli import main as command
    from thermoscape.io import read, write
    from thermoscape.stations import EXAMPLES

    assert Path(sys.prefix, "bin/thermoscape").exists()
    assert all(read(f"example:{name}").sizes["station"] >= 3 for name in EXAMPLES)
    write(read("example:colorado-monthly").sel(time="1950"), "1950.nc")
    # A state's mean needs the bundled outlines and terrain.
    line = "krige 1950.nc --variable tmax --season July --region Colorado -o out.nc"
    command(line.split(), standalone_mode=False)
    assert 22 < xr.load_dataset("out.nc")["areal_mean"].item() < 32
    # A map needs the bundled geography, and in a page its scripts.
    for name in ("map.svg", "map.html"):
        command(["plot", "out.nc", "--time", "1950", "-o", name], standalone_mode=False)
    assert ">Denver<" in Path("map.svg").read_text("utf-8")
    assert "function degreeLabel" in Path("map.html").read_text("utf-8")
    print("The installed package works.")


if __name__ == "__main__":
    sys.addaudithook(refuse_network)
    main()
