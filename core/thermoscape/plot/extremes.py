"""`return_levels`: how hot or cold it gets once in so many years, observed and simulated."""

import holoviews as hv
import xarray as xr

from thermoscape.plot.charts import Chart, Mark
from thermoscape.plot.colours import BLUE, ORANGE
from thermoscape.plot.elements import draw
from thermoscape.plot.quantities import Quantity, capitalised
from thermoscape.plot.selection import Selection
from thermoscape.plot.units import Units
from thermoscape.runtime.errors import InputError, require_choice
from thermoscape.runtime.notes import listing

_ROUND_YEARS = (2, 5, 10, 20, 50, 100, 200, 500, 1000)
_COLOURS = {"simulated": BLUE, "observed": ORANGE}


def return_levels(
    table: xr.Dataset, extreme: str | None = None, *, title: str | None = None, fahrenheit: bool = False
) -> hv.Overlay:
    """A finished plot of observed and simulated return levels, each with its interval, against the return period.

    Parameters
    ----------
    table
        What `thermoscape.generator.return_levels` gives.
    extreme
        "hottest day" or "coldest night"; by default the table's first.
    title
        In place of one such as "Hottest day of the year".
    fahrenheit
        Whether to show temperatures in °F.

    Returns
    -------
    holoviews.Overlay
        It shows in a notebook, composes with ``+`` and ``*``, takes ``.opts``, and can be passed to `export`.

    Examples
    --------
    With an invented table:

    >>> import xarray as xr
    >>> from thermoscape.plot import return_levels
    >>> levels = {"observed": ("period", [35.1, 37.0, 38.2]), "simulated": ("period", [35.3, 37.4, 38.9])}
    >>> figure = return_levels(xr.Dataset(levels, {"period": [2, 10, 50], "extreme": "hottest day"}))
    >>> [curve.label for curve in figure]
    ['Simulated', 'Observed']
    """
    return draw(describe_return_levels(table, extreme, title=title, fahrenheit=fahrenheit))


def holds_return_levels(table: xr.Dataset) -> bool:
    return all(name in table.data_vars and "period" in table[name].dims for name in _COLOURS)


def describe_return_levels(
    table: xr.Dataset, extreme: str | None = None, *, title: str | None = None, fahrenheit: bool = False
) -> Chart:
    """What `return_levels` draws."""
    if not (holds_return_levels(table) and "extreme" in table.coords):
        raise InputError(
            f"Return levels need observed and simulated, by extreme and period; got {listing(table.variables, 12)}."
        )
    if "extreme" in table.dims:
        extremes = table["extreme"].to_numpy().tolist()
        require_choice("The extreme", extreme or extremes[0], extremes)
        table = table.sel(extreme=extreme or extremes[0])
    period = table["period"]
    bands = {}
    lines = {}
    for name, colour in _COLOURS.items():
        lower, upper = (table.get(f"{name}_{end}") for end in ("lower", "upper"))
        if lower is not None and upper is not None:
            bands[f"{name} band"] = Mark.band(period, lower, upper, colour=colour, alpha=0.2)
        label = capitalised(name) if table[name].notnull().any() else f"Too few years {name}"
        lines[name] = Mark.line(period, table[name], label, colour=colour, width=2.5)
    level = table["simulated_lower"].attrs.get("level") if "simulated_lower" in table else None
    return Chart(
        title=title or f"{capitalised(str(table['extreme'].item()))} of the year",
        subtitle=f"With {100 * level:g}% intervals" if level else "",
        synthetic=Selection.of(table, "observed").synthetic,
        units=Units(fahrenheit),
        x=Quantity("Return period", "years"),
        y=Quantity.temperature("Return level"),
        marks=bands | lines,
        log_x=True,
        x_ticks=tuple(years for years in _ROUND_YEARS if period.min() <= years <= period.max()),
        numbers=table,
    )
