"""The bundled countries and US states, by the names that users give them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cache

import numpy as np
import shapely

from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import listing
from thermoscape.spatial.outlines import bundled_names, bundled_polygons, bundled_shape

CONTIGUOUS_US = "the contiguous US"
_CONTIGUOUS_NAMES = ("contiguous us", "contiguous usa", "contiguous united states", "conus", "lower 48")
_CONTIGUOUS_BOX = (-125, 24, -66, 50)
"""Holds 48 states and the District of Columbia, and nothing of Alaska, Hawaii or the territories."""
_ALIASES = dict.fromkeys(["usa", "us", "united states"], "united states of america") | {"uk": "united kingdom"}
_LAYERS = {"state": "states", "country": "countries"}
_FEWEST_RING_POINTS = 4
"""A triangle, with its first point repeated."""


@dataclass(frozen=True)
class Outline:
    """What a `Region` is made from."""

    name: str
    shape: shapely.Geometry
    notes: list[str] = field(default_factory=list)


def outlines_called(name: str) -> list[Outline]:
    """One or, for a name that a state and a country share, two. ``state:`` or ``country:`` may come first."""
    kind, _, wanted = map(str.strip, name.lower().rpartition(":"))
    plain = wanted.replace(".", "").replace("-", " ").replace("_", " ").removeprefix("the ")
    if kind in ("", "country") and plain in _CONTIGUOUS_NAMES:
        return [Outline(CONTIGUOUS_US, _contiguous_states())]
    layers = [layer for layer_kind, layer in _LAYERS.items() if kind in ("", layer_kind)]
    full_name = _ALIASES.get(wanted, wanted)
    found = [_bundled(layer, one) for layer in layers for one in bundled_names(layer) if one.lower() == full_name]
    if not found:
        known = [one for layer in layers for one in bundled_names(layer)]
        close = get_close_matches(wanted.title(), [*known, "Contiguous US"])
        hint = f" Did you mean {listing(close)}?" if close else ""
        raise InputError(f"No bundled state or country is called {name!r}.{hint}")
    return found


def all_outlines() -> Iterator[Outline]:
    """Each under a name by which `outlines_called` finds it alone."""
    for kind, layer in _LAYERS.items():
        for name in bundled_names(layer):
            yield Outline(f"{kind}:{name}", _bundled(layer, name).shape)
    yield Outline("country:Contiguous US", _contiguous_states())


def _bundled(layer: str, name: str) -> Outline:
    polygons = [
        shapely.Polygon(shell, holes)
        for shell, *holes in bundled_polygons(layer, name)
        if len(shell) >= _FEWEST_RING_POINTS
    ]
    return Outline(name, shapely.MultiPolygon(polygons))


@cache
def _contiguous_states() -> shapely.Geometry:
    states = np.array([bundled_shape("states", name) for name in bundled_names("states")])
    is_contiguous = shapely.within(states, shapely.box(*_CONTIGUOUS_BOX))
    return shapely.union_all(shapely.make_valid(states[is_contiguous]))
