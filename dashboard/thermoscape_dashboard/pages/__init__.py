"""The pages, each imported only when it is opened."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr

    from thermoscape_dashboard.pages.frame import Screen
    from thermoscape_dashboard.sources import Catalogue


@dataclass(frozen=True)
class PageSpec:
    key: str
    """In the URL, and the name of the package whose ``PAGE`` draws it."""
    title: str
    example: str
    needs: str
    accepts: tuple[tuple[str, set[str]], ...]
    """Time steps, each with variables that are enough at that step."""
    longest_minutes: float | None = None
    """Between a station's readings."""

    @property
    def example_location(self) -> str:
        return f"example:{self.example}"

    def suits(self, dataset: "xr.Dataset") -> bool:
        from thermoscape.stations import resolution
        from thermoscape.stations.calendar import typical_minutes

        if (
            self.longest_minutes
            and "temperature" in dataset
            and not typical_minutes(dataset["temperature"]) <= self.longest_minutes
        ):
            return False
        return any(resolution(dataset) == step and names <= set(dataset.data_vars) for step, names in self.accepts)

    def load(self) -> "type[Screen]":
        return import_module(f"{__name__}.{self.key}").PAGE


_MONTHLY = (
    "monthly or daily precipitation or temperature",
    tuple((step, {name}) for step in ("monthly", "daily") for name in ("prcp", "tmin", "tmax", "tavg")),
)
METHOD_PAGES = [
    PageSpec(
        "generator",
        "Daily generator",
        "colorado-daily",
        "daily tmin and tmax",
        (("daily", {"tmin", "tmax"}),),
    ),
    PageSpec(
        "imputation", "Hourly imputation", "new-york-hourly", "sub-daily temperature", (("sub-daily", {"temperature"}),)
    ),
    PageSpec("infill", "Gap infilling", "colorado-monthly", *_MONTHLY),
    PageSpec("areal", "Areal mean", "colorado-monthly", *_MONTHLY),
    PageSpec(
        "interpolation",
        "Minute interpolation",
        "plains-minute",
        "temperature at least every 15 minutes",
        (("sub-daily", {"temperature"}),),
        15.5,
    ),
]
PAGES = [*METHOD_PAGES, PageSpec("data", "Data", "colorado-monthly", "", ())]


def first_page(catalogue: "Catalogue") -> PageSpec:
    """The first page that can show the user's data."""
    choosiest_first = sorted(METHOD_PAGES, key=lambda spec: not spec.longest_minutes)
    suited = (spec for source in catalogue.own for spec in choosiest_first if spec.suits(source.load()))
    return next(suited, PAGES[0])
