"""The Python that gives the numbers on show."""

import xarray as xr

from thermoscape_dashboard.frame import publishing
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.interpolation.maps import DEPARTURE_ATTRS, shows_arrival
from thermoscape_dashboard.pages.interpolation.model import CELLS, MARGIN, MEMBERS, NOBODY, Choice, Network


def snippet(network: Network, settings: Settings, fronts: xr.Dataset) -> str:
    source = network.source
    choice = Choice.of(settings)
    site = publishing.site_code(network.site(settings), "stations", source)
    terrain = publishing.terrain_argument(source)
    day = network.day(settings)
    view = network.view(settings)
    hiding = f'data["temperature"] = data["temperature"].where(data["station"] != {choice.hidden!r})'
    return publishing.snippet(
        source,
        f"""
        from thermoscape import plot
        from thermoscape.interpolation import MinuteInterpolator
        from thermoscape.io import read
        from thermoscape.spatial import Box, Grid, Sites

        {publishing.reading_line(source)}
        placed = data.dropna("station", subset=["lon", "lat"])
        stations = Sites.of(placed.dropna("station", how="all", subset=["temperature"]))
        grid = Grid.with_cells(Box.around(stations, {MARGIN}), {CELLS}, at_least=True{terrain})
        """,
        *([] if choice.hidden == NOBODY else [hiding]),
        f"model = MinuteInterpolator(paper={choice.paper}, reject={list(choice.rejected)}).fit(data)\n\n",
        _map_lines(network, settings, fronts),
        f"""
        series_numbers = model.predict({site}, members={MEMBERS})
        radiation_numbers = model.radiation_
        variogram_numbers = model.variogram("{day.first}", "{day.last}")
        in_view = slice("{view.first}", "{view.last}")
        """,
        publishing.drawing_lines(
            f"field_map(map_numbers, stations=stations{publishing.map_options(settings, source)})",
            "series(series_numbers.sel(time=in_view))",
            "series(radiation_numbers.sel(time=in_view))",
            "variogram(variogram_numbers)",
        ),
    )


def _map_lines(network: Network, settings: Settings, fronts: xr.Dataset) -> str:
    if shows_arrival(fronts, settings):
        return f"""
            arrival = model.arrival({settings.front}, grid)
            map_numbers = (arrival - arrival.min()).dt.total_seconds() / 3600
            map_numbers.attrs = {{"long_name": "arrival of front {settings.front}", "units": "hours"}}
        """
    moment = f'model.field(grid).at("{network.time(settings.minute)}")'
    if settings.layer == "departure":
        return f"""
            temperature = {moment}
            map_numbers = temperature - temperature.mean()
            map_numbers.attrs = {DEPARTURE_ATTRS!r}
        """
    return f"map_numbers = {moment}"
