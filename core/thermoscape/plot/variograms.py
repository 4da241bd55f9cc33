"""`variogram`: how unlike two values are, by how far apart."""

import holoviews as hv
import xarray as xr

from thermoscape.plot.charts import Chart, Mark
from thermoscape.plot.colours import BLUE, GREEN, GREY, ORANGE, PINK
from thermoscape.plot.elements import draw
from thermoscape.plot.labels import shorten
from thermoscape.plot.quantities import Quantity
from thermoscape.plot.selection import Selection
from thermoscape.plot.units import Units
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import listing
from thermoscape.spatial import empirical_variogram

_OBSERVED = ("empirical", "semivariance")
_FITTED = {"model": "Model", "median": "Posterior median", "prior": "Prior"}
_PAIR_COLOURS = (BLUE, ORANGE, GREEN, PINK, GREY)
_MOST_LARGE_DOTS = 200


def variogram(table: xr.Dataset | xr.DataArray, *, title: str | None = None, fahrenheit: bool = False) -> hv.Overlay:
    """A finished plot of observed semivariances, with the fitted model and its band where the table has them.

    Parameters
    ----------
    table
        What `~thermoscape.spatial.empirical_variogram` or any method's ``variogram``, ``variograms`` or
        ``correlogram`` gives. Or one value at each station, whose empirical variogram is then drawn.
    title
        In place of "Variogram" or "Correlogram".
    fahrenheit
        Whether to show semivariances in °F².

    Returns
    -------
    holoviews.Overlay
        It shows in a notebook, composes with ``+`` and ``*``, takes ``.opts``, and can be passed to `export`.

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.plot import variogram
    >>> figure = variogram(read("example:colorado-monthly")["tmax"].sel(time="1990-07-01"))
    >>> [dimension.label for dimension in figure.Scatter.I.dimensions()]
    ['Distance (km)', 'Semivariance (°C²)']
    """
    return draw(describe_variogram(table, title=title, fahrenheit=fahrenheit))


def describe_variogram(
    table: xr.Dataset | xr.DataArray, *, title: str | None = None, fahrenheit: bool = False
) -> Chart:
    """What `variogram` draws."""
    if isinstance(table, xr.DataArray):
        is_field = table.dims == ("station",) and "distance" not in table.coords
        table = empirical_variogram(table) if is_field else table.to_dataset(name="empirical")
    name = next((name for name in _OBSERVED if name in table.data_vars), None)
    has_separation = "distance" in table.variables or "lag" in table.variables
    if name is None or not has_separation:
        raise InputError(
            f"A variogram needs empirical or semivariance, by distance or lag; got {listing(table.variables, 12)}."
        )
    selection = Selection.of(table, name)
    is_in_time = "lag" in table[name].dims
    is_correlation = "prior" in table
    return Chart(
        title=title or ("Correlogram" if is_correlation else "Variogram"),
        synthetic=selection.synthetic,
        units=Units(fahrenheit),
        x=Quantity.of(table["lag"], "Lag") if is_in_time else Quantity.of(table["distance"], "Distance"),
        y=Quantity.of(table[name], "Correlation" if is_correlation else "Semivariance"),
        marks=_in_time(table) if is_in_time else _in_space(table, table[name]),
        from_zero=not is_correlation,
        numbers=table,
    )


def _in_space(table: xr.Dataset, observed: xr.DataArray) -> dict[str, Mark]:
    marks = {}
    names = table["name"] if "name" in table.coords else None
    size = 6 if observed.size <= _MOST_LARGE_DOTS else 4
    if "lower" in table and "upper" in table:
        level = table["lower"].attrs.get("level", 0.9)
        marks["band"] = Mark.band(table["lag"], table["lower"], table["upper"], f"{100 * level:g}% band")
    fitted = next((name for name in _FITTED if name in table), None)
    if fitted:
        model = table[fitted]
        label = _FITTED[fitted]
        along = str(model.dims[0])
        if along in ("lag", "distance"):
            marks["curve"] = Mark.line(table[along], model, label, width=2.5)
        else:
            # The model depends on more than distance, so it has a value for each station.
            marks["model"] = Mark.dots(
                table["distance"], model, label, colour=BLUE, size=size - 1, alpha=0.8, names=names
            )
    marks["empirical"] = Mark.dots(
        table["distance"], observed, "Observed" if marks else "", size=size, alpha=0.8, names=names
    )
    return marks


def _in_time(table: xr.Dataset) -> dict[str, Mark]:
    """One station with itself, and with each of its nearest neighbours."""
    marks = {}
    for number, colour in zip(range(table.sizes["station"]), _PAIR_COLOURS, strict=False):
        pair = table.isel(station=number)
        label = f"{shorten(str(pair['name'].item()), 10)} {pair['distance'].item():.0f} km" if number else "Itself"
        marks[f"model{number}"] = Mark.line(table["lag"], pair["model"], label, colour=colour, width=1.5)
        marks[f"empirical{number}"] = Mark.dots(table["lag"], pair["empirical"], colour=colour, size=3)
    return marks
