"""The bundled example networks."""

import xarray as xr

from thermoscape.runtime.assets import asset_path
from thermoscape.runtime.errors import require_choice
from thermoscape.runtime.netcdf import load_netcdf
from thermoscape.stations.model import validate

EXAMPLES = {
    "colorado-daily": "Synthetic daily Tmin and Tmax at 145 Colorado stations, 30 years",
    "new-york-hourly": "Observed hourly temperatures at New York's three airports, 2013",
    "colorado-monthly": "Observed monthly precipitation, Tmin and Tmax at 376 Colorado-area stations, 1895–1997",
    "plains-minute": "Synthetic temperatures each minute at 15 invented sites for 30 days, with radiation and a front",
}
"""Name and description of each example."""


def load_example(name: str) -> xr.Dataset:
    """Open a bundled network. ``assets/README.md`` gives the origin and terms of each.

    Parameters
    ----------
    name
        One of `EXAMPLES`. "colorado-monthly" and "new-york-hourly" are observed; "colorado-daily" and
        "plains-minute" are synthetic.

    Returns
    -------
    xarray.Dataset
        On (station, time), with temperatures in °C and precipitation in mm.

    Examples
    --------
    >>> from thermoscape.stations import load_example
    >>> colorado = load_example("colorado-monthly")
    >>> colorado.sizes["station"], sorted(colorado.data_vars)
    (376, ['prcp', 'tmax', 'tmin'])
    """
    require_choice("The example", name, EXAMPLES)
    return validate(load_netcdf(asset_path(f"{name}.nc"))).assign_attrs(input=f"example:{name}")
