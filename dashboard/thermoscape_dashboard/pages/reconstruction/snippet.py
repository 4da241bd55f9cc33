"""What "Show the Python" shows."""

from thermoscape_dashboard.frame import publishing
from thermoscape_dashboard.frame.picking import picked_site
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.reconstruction.model import CELLS, SEED, Network, field_name, hidden_station, member_of


def python_for(network: Network, settings: Settings) -> str:
    source = network.source
    hidden = hidden_station(settings)
    variable = settings.variable
    site = picked_site(network.stations, settings, source.terrain)
    start, end = network.days_of(settings.date.year)
    member = member_of(settings.layer)
    drawn = "" if member is None else f", member={member}, seed={SEED}"
    dots = {"anomaly": f"observed['{variable}_anomaly']", "sd": "stations"}.get(settings.layer, "observed[variable]")
    if hidden:
        series_lines = f"""
            reconstructor = DailyReconstructor().fit(data.drop_sel(station={hidden!r}))
            recovery = recovered(reconstructor, data, {hidden!r})
            scores = recovery_scores(recovery, variable)
            series_numbers = recovery.sel(time=slice("{start}", "{end}"))
            """
    else:
        series_lines = f'series_numbers = reconstructor.predict(site, start="{start}", end="{end}").isel(station=0)'
    hidden_dots = f", observed=series_numbers['{variable}_observed']" if hidden else ""
    hidden_imports = ["from thermoscape.reconstruction import recovered, recovery_scores"] if hidden else []
    map_options = f"stations={dots}, picked=site{publishing.map_options(settings, source)}"
    return publishing.snippet(
        source,
        """
        from thermoscape import plot
        from thermoscape.io import read
        from thermoscape.reconstruction import DailyReconstructor, day_variogram, elevation_profile, reports
        """,
        *hidden_imports,
        f"""
        from thermoscape.spatial import Box, Grid, Sites

        {publishing.reading_line(source)}
        date, variable = "{settings.date}", {variable!r}
        reconstructor = DailyReconstructor().fit(data)
        stations = reconstructor.stations_
        site = {publishing.site_code(site, "stations", source)}
        grid = Grid.with_cells(Box.around(stations), {CELLS}, at_least=True{publishing.terrain_argument(source)})
        observed = reports(reconstructor, date, variable)

        """,
        series_lines,
        f"""
        map_numbers = reconstructor.day_field(grid, date, variable{drawn})
        elevation_numbers = elevation_profile(reconstructor, date, variable)
        variogram_numbers = day_variogram(reconstructor, date, variable)
        """,
        publishing.drawing_lines(
            f"field_map(map_numbers, {field_name(settings)!r}, {map_options})",
            f"series(series_numbers, variable{hidden_dots})",
            "variogram(variogram_numbers)",
        ),
    )
