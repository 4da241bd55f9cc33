"""What "Show the Python" shows."""

from thermoscape.generator import INDICES
from thermoscape_dashboard.frame import publishing
from thermoscape_dashboard.frame.picking import picked_site
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.generator.indices import PLACE_YEARS, SHARP, Question, charted_warmings
from thermoscape_dashboard.pages.generator.model import CELLS, COEFFICIENT_LAYERS, MEMBERS, OTHER, SEED, TAIL, Network


def python_for(network: Network, settings: Settings) -> str:
    source = network.source
    is_index = settings.layer in INDICES
    is_tuned = bool(settings.bandwidth or settings.time_bandwidth)
    tuning = f".with_bandwidths({settings.bandwidth}, {settings.time_bandwidth})" if is_tuned else ""
    site = picked_site(network.stations, settings, source.terrain)
    cells = f"{SHARP.cells}" if is_index else f"{CELLS}, at_least=True"
    dots = "observed" if is_index else "stations"
    return publishing.snippet(
        source,
        *["import xarray as xr"] * is_index,
        f"""
        from thermoscape import plot
        from thermoscape.generator import DailyGenerator{", observed_index" * is_index}
        from thermoscape.io import read
        from thermoscape.spatial import Box, Grid, Sites

        {publishing.reading_line(source)}
        generator = DailyGenerator(paper={settings.preset == "paper"}).fit(data){tuning}
        stations = generator.stations_
        site = {publishing.site_code(site, "stations", source)}
        grid = Grid.with_cells(Box.around(stations), {cells}{publishing.terrain_argument(source)})
        date, variable = "{settings.date}", {settings.variable!r}
        year = dict(start="{settings.date.year}-01-01", end="{settings.date.year}-12-31")
        warming = {settings.warming or 0.0}  # °C, for a what-if scenario

        members = generator.simulate(site, **year, members={MEMBERS}, seed={SEED}, warming=warming)[variable]
        band = members.quantile([0.05, 0.5, 0.95], "member")
        series_numbers = band.assign_coords(quantile=["lower", "median", "upper"]).to_dataset("quantile")
        sd_numbers = generator.sd_through_year(site, variable)
        """,
        _index_lines(settings) if is_index else _field_lines(settings),
        publishing.drawing_lines(
            f"field_map(map_numbers, stations={dots}, picked=site{publishing.map_options(settings, source)})",
            "series(members, observed=data[variable])" if site.ids[0] else "series(members)",
            "series(sd_numbers)",
            "series(by_warming)" if is_index else "variogram(variogram_numbers)",
        ),
    )


def _field_lines(settings: Settings) -> str:
    kriged = f"generator.coefficient({settings.coefficient!r}, grid, variable)"
    field = {
        "correlation": f"generator.correlation(site, grid, date, variable, tail={TAIL})",
        "cross": f"generator.correlation(site, grid, date, variable, {OTHER[settings.variable]!r}, tail={TAIL})",
        "sd": f"generator.local_sd(grid, date, variable, tail={TAIL})",
        "nugget": "generator.nugget(grid, date, variable)",
        "coefficient": kriged,
        "coefficient_sd": f"{kriged}['sd']",
        "simulated": f"generator.day_field(grid, date, seed={SEED}, warming=warming)[variable]",
        "terrain": 'grid.label(grid.elevation, {"long_name": "elevation", "units": "m"})',
    }[settings.layer]
    variogram = f"variogram(site, date, variable, tail={TAIL})"
    if settings.layer in COEFFICIENT_LAYERS:
        variogram = f"coefficient_variogram({settings.coefficient!r}, variable)"
    return f"""
        map_numbers = {field}
        variogram_numbers = generator.{variogram}
        """


def _index_lines(settings: Settings) -> str:
    question = Question.of(settings)
    asked = repr(question.name) + ("" if question.threshold is None else f", threshold={question.threshold}")
    return f"""
        on_grid = generator.index_sample(grid, years={SHARP.years}, members={SHARP.members}, seed={SEED})
        map_numbers = on_grid.index({asked}, warming=warming)
        observed = observed_index(data, {asked}).sel(station=stations.ids)
        at_site = generator.index_sample(site, years={PLACE_YEARS}, seed={SEED})
        warmings = {charted_warmings(settings.warming or 0.0)}
        scenarios = [at_site.index({asked}, warming=one) for one in warmings]
        by_warming = xr.concat(scenarios, xr.Variable("warming", warmings, {{"long_name": "warming scenario (°C)"}}))
        """
