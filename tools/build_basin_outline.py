"""Makes ``docs/data/basin.zip``, the shapefile of the manual's basin: ``python -m tools.build_basin_outline``.

The outline is invented. Its corners were chosen to lie roughly around the upper Arkansas River in Colorado, and come
from no survey or data set. It is only for trying the example.
"""

import tempfile
import zipfile
from pathlib import Path

import numpy as np
import shapely
from pyogrio.raw import write

TARGET = Path(__file__).resolve().parents[1] / "docs" / "data" / "basin.zip"
LABEL = "A rough, invented outline, loosely like the upper Arkansas basin. Not for real work."
CORNERS = [
    (-106.2, 39.4),
    (-106.0, 38.9),
    (-105.6, 38.8),
    (-105.1, 38.9),
    (-104.8, 39.1),
    (-104.3, 39.0),
    (-104.2, 38.2),
    (-104.6, 37.6),
    (-105.1, 37.4),
    (-105.5, 37.8),
    (-105.9, 38.4),
    (-106.3, 38.4),
    (-106.6, 39.1),
]
"""Longitude and latitude, clockwise from the north-west."""


def main() -> None:
    shapes = np.array([shapely.Polygon(CORNERS).wkb], dtype=object)
    with tempfile.TemporaryDirectory() as folder:
        notes = [np.array([LABEL], dtype=object)]
        write(str(Path(folder, "basin.shp")), shapes, notes, ["note"], geometry_type="Polygon", crs="EPSG:4326")
        Path(folder, "README.txt").write_text(LABEL + "\n", encoding="utf-8")
        with zipfile.ZipFile(TARGET, "w", zipfile.ZIP_DEFLATED) as archive:
            for part in sorted(Path(folder).iterdir()):
                archive.write(part, part.name)


if __name__ == "__main__":
    main()
