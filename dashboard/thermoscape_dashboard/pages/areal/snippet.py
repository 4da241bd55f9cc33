"""The areal mean's view as Python."""

from dataclasses import astuple

from thermoscape.progress import Progress
from thermoscape_dashboard.pages.areal.fits import MAP_CELLS, MAP_NODES, Network, nearest_year, parse_box
from thermoscape_dashboard.pages.areal.scene import by_hand, threshold_of
from thermoscape_dashboard.pages.publishing import reading_line, snippet
from thermoscape_dashboard.pages.tabs import Settings


def python(network: Network, settings: Settings, progress: Progress) -> str:
    model = network.model(settings, progress)
    year = nearest_year(model, settings.year)
    structure = by_hand(model, year, settings)
    fixed = f", structure=Structure{astuple(structure)}".replace("inf", 'float("inf")') if structure else ""
    region = {"network": "Region.of_box(Box.around(stations, 0))"}.get(
        settings.region, f"Region.named({settings.region!r})"
    )
    if settings.region == "box":
        region = f"Region.of_box(Box{astuple(parse_box(settings.box))})"
    field = {
        "mean": "field.mean" + ".clip(0)" * (settings.variable == "prcp"),
        "sd": "field.sd",
        "anomaly": f"field.mean - model.long_term(grid, nodes={MAP_NODES}).mean",
        "exceedance": f"1 - field.cdf({threshold_of(network, model, settings)})",
    }[settings.layer]
    return snippet(f"""
        from thermoscape.areal import ArealKriging, Structure
        from thermoscape.io import read
        from thermoscape.spatial import Box, Grid, Region, Sites

        {reading_line(network.source)}
        model = ArealKriging({settings.variable!r}, {settings.season!r}, paper={settings.preset == "paper"}).fit(data)
        stations = Sites.of(data.dropna("station", subset=["lon", "lat"]))
        grid = Grid.with_cells(Box.around(stations), {MAP_CELLS})
        field = model.distribution({year}, grid, nodes={MAP_NODES}{fixed})

        map_numbers = grid.label({field})
        variogram_numbers = model.posterior({year}).variogram()
        series_numbers = model.areal_mean({region}).sel(year=slice({settings.first_year}, {settings.last_year}))
        series = model.series(series_numbers)  # has trend(), compare(), persistence() and years_to_detect()
    """)
