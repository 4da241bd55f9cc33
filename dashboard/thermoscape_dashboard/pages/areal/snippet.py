"""The Python that gives the numbers on the page."""

from dataclasses import astuple

from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame import publishing
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.areal.model import CELLS, Network, parse_box
from thermoscape_dashboard.pages.areal.surfaces import MAP_NODES, Year, chosen_year, derived_attrs


def python(network: Network, settings: Settings, progress: Progress) -> str:
    source = network.source
    variable = settings.variable
    model = network.model(settings, progress)
    year = chosen_year(model, settings)
    mapped = _mapping(year, settings.layer, network.threshold(model, settings, progress))
    region = _region(settings)
    options = f"{variable!r}, {settings.season!r}, paper={settings.preset == 'paper'}"
    if settings.homogenise:
        composer = "HomogenisedKriging"
        fitting = f"both = HomogenisedKriging({options}).fit(data)\nmodel = both.adjusted_"
        averaging = "areal = both.areal_mean(region)"
    else:
        composer = "BreakCheck"
        fitting = f"model = ArealKriging({options}).fit(data)"
        averaging = f"areal = BreakCheck(data, {variable!r}).added_to(model.areal_mean(region), model, region)"
    return publishing.snippet(
        source,
        f"""
        from thermoscape import plot
        from thermoscape.areal import ArealKriging, Structure, finding
        from thermoscape.io import read
        from thermoscape.spatial import Box, Grid, Region, Sites
        from thermoscape.trends import {composer}

        {publishing.reading_line(source)}
        """,
        fitting,
        f"""
        stations = Sites.of(data.dropna("station", subset=["lon", "lat"]))
        grid = Grid.with_cells(Box.around(stations), {CELLS}, at_least=True{publishing.terrain_argument(source)})
        region = {region}{".on(terrain)" * (source.terrain is not None)}

        """,
        mapped,
        f"""
        variogram_numbers = model.posterior({year.number}).variogram()
        {averaging}
        series_numbers = areal.sel(year=slice({settings.first_year}, {settings.last_year}))
        series = model.series(series_numbers)  # has trend(), compare(), persistence() and years_to_detect()
        sentence = finding(series_numbers)
        """,
        publishing.drawing_lines(
            f"field_map(map_numbers, stations=stations, region=region{publishing.map_options(settings, source)})",
            "series(series_numbers)",
            "variogram(variogram_numbers)",
        ),
    )


def _region(settings: Settings) -> str:
    if settings.region == "box":
        return f"Region.of_box(Box{astuple(parse_box(settings.box))})"
    if settings.region == "network":
        return "Region.of_network(stations)"
    return f"Region.named({settings.region!r})"


def _mapping(year: Year, layer: str, threshold: float) -> str:
    """The lines that make ``map_numbers``."""
    variable = year.model.variable
    arguments = f"{year.number}, grid, nodes={MAP_NODES}"
    if year.structure:
        arguments += f", structure=Structure{tuple(map(float, astuple(year.structure)))}".replace("inf", 'float("inf")')
    field = f"model.field({arguments})"
    attrs = derived_attrs(year.model, layer)
    ordinary = f"model.long_term(grid, nodes={MAP_NODES}).mean" + (".clip(0)" if variable == "prcp" else "")
    return {
        "mean": f"map_numbers = {field}[{variable!r}]",
        "sd": f"map_numbers = {field}['{variable}_sd']",
        "anomaly": f"anomaly = {field}[{variable!r}] - grid.label({ordinary})\n"
        f"map_numbers = grid.label(anomaly.to_numpy().ravel(), {attrs})",
        "exceedance": f"chance = 1 - model.distribution({arguments}).cdf({threshold})\n"
        f"map_numbers = grid.label(chance, {attrs})",
    }[layer]
