"""The generator's view as Python."""

from thermoscape_dashboard.pages.generator.network import CELLS, TAIL, TERRAIN_CELLS, Network
from thermoscape_dashboard.pages.generator.scene import COEFFICIENT_LAYERS, MEMBERS, OTHER, SEED
from thermoscape_dashboard.pages.picking import picked_site
from thermoscape_dashboard.pages.publishing import reading_line, site_code, snippet
from thermoscape_dashboard.pages.tabs import Settings
from thermoscape_dashboard.sources import Source


def python(source: Source, network: Network, settings: Settings) -> str:
    layer, kriged = settings.layer, f"generator.coefficient({settings.coefficient!r}, grid, variable)"
    field = {
        "correlation": f"generator.correlation(site, grid, date, variable, tail={TAIL})",
        "cross": f"generator.correlation(site, grid, date, variable, {OTHER[settings.variable]!r}, tail={TAIL})",
        "sd": f"generator.local_sd(grid, date, variable, tail={TAIL})",
        "nugget": "generator.nugget(grid, date, variable)",
        "coefficient": f"{kriged}['estimate']",
        "coefficient_sd": f"{kriged}['sd']",
        "simulated": f"generator.simulate(grid, **year, seed={SEED})[variable].sel(member=0, time=date)",
        "terrain": "grid.label(grid.elevation)",
    }[layer]
    variogram = (
        f"coefficient_variogram({settings.coefficient!r}, variable)"
        if layer in COEFFICIENT_LAYERS
        else f"variogram(site, date, variable, tail={TAIL})"
    )
    tuned = f".with_bandwidths({settings.bandwidth}, {settings.time_bandwidth})" * bool(
        settings.bandwidth or settings.time_bandwidth
    )
    cells = TERRAIN_CELLS if layer in (*COEFFICIENT_LAYERS, "terrain") else CELLS
    return snippet(f"""
        from thermoscape.generator import DailyGenerator
        from thermoscape.io import read
        from thermoscape.spatial import Box, Grid, Sites

        {reading_line(source)}
        generator = DailyGenerator(paper={settings.preset == "paper"}).fit(data){tuned}
        site = {site_code(picked_site(network.stations, settings), "generator.stations_")}
        grid = Grid.with_cells(Box.around(generator.stations_), {cells})
        date, variable = "{settings.date}", {settings.variable!r}
        year = dict(start="{settings.date.year}-01-01", end="{settings.date.year}-12-31")

        map_numbers = {field}
        members = generator.simulate(site, **year, members={MEMBERS}, seed={SEED})[variable]
        band = members.quantile([0.05, 0.5, 0.95], "member")
        series_numbers = band.assign_coords(quantile=["lower", "median", "upper"]).to_dataset("quantile")
        sd_numbers = generator.sd_through_year(site, variable)
        variogram_numbers = generator.{variogram}
    """)
