"""The pages, each imported only when it is opened."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr

    from thermoscape_dashboard.pages.frame import Page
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

    def suits(self, dataset: "xr.Dataset") -> bool:
        from thermoscape.stations import resolution

        return any(resolution(dataset) == step and names <= set(dataset.data_vars) for step, names in self.accepts)

    def load(self) -> "type[Page]":
        return import_module(f"{__name__}.{self.key}").PAGE


_MONTHLY = (
    "monthly or daily precipitation or temperature",
    tuple((step, {name}) for step in ("monthly", "daily") for name in ("prcp", "tmin", "tmax", "tavg")),
)
PAGES = [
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
]


def first_page(catalogue: "Catalogue") -> PageSpec:
    """The first page that can show the user's data."""
    suited = (spec for source in catalogue.own for spec in PAGES if spec.suits(source.load()))
    return next(suited, PAGES[0])
