"""The interpolation's view as Python."""

from thermoscape_dashboard.pages.interpolation.fits import MAP_CELLS, MARGIN, MEMBERS, NOBODY, Choice, Network
from thermoscape_dashboard.pages.publishing import reading_line, site_code, snippet
from thermoscape_dashboard.pages.tabs import Settings


def python(network: Network, settings: Settings, shows_arrival: bool) -> str:
    choice, day = Choice.of(settings), 1440 * (settings.minute // 1440)
    hiding = f'data["temperature"] = data["temperature"].where(data["station"] != {choice.hidden!r})'
    moment = f'model.field(grid).at("{network.time(settings.minute)}")'
    if shows_arrival:
        field = (
            f"arrival = model.arrival({settings.front}, grid)\nmap_numbers = (arrival - "
            "arrival.min()).dt.total_seconds() / 3600"
        )
    else:
        field = f"map_numbers = {moment}" + "\nmap_numbers -= map_numbers.mean()" * (settings.layer == "departure")
    return snippet(
        f"""
        from thermoscape.interpolation import MinuteInterpolator
        from thermoscape.io import read
        from thermoscape.spatial import Box, Grid, Sites

        {reading_line(network.source)}
        placed = data.dropna("station", subset=["lon", "lat"])
        stations = Sites.of(placed.dropna("station", how="all", subset=["temperature"]))
        grid = Grid.with_cells(Box.around(stations, {MARGIN}), {MAP_CELLS})
        """,
        *[hiding] * (choice.hidden != NOBODY),
        f"model = MinuteInterpolator(paper={choice.paper}, reject={list(choice.rejected)}).fit(data)\n\n",
        field,
        f"""
        series_numbers = model.predict({site_code(network.site(settings), "stations")}, members={MEMBERS})
        radiation_numbers = model.radiation_
        variogram_numbers = model.variogram("{network.time(day)}", "{network.time(day + 1439)}")
        """,
    )
