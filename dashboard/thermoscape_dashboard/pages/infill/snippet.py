"""The infilling's view as Python."""

from thermoscape_dashboard.pages.infill.fits import MEMBERS
from thermoscape_dashboard.pages.publishing import reading_line, snippet
from thermoscape_dashboard.pages.tabs import Settings
from thermoscape_dashboard.sources import Source


def python(source: Source, settings: Settings) -> str:
    variable, layer = settings.variable, settings.layer
    when = f'.sel(time="{settings.year:04}-{settings.month:02}-01", method="nearest")'
    names = {"value": variable, "anomaly": "anomaly", "error": f"{variable}_sd"}
    if layer in names:
        field = f"result[{names[layer]!r}]{when}"
    elif layer in ("nu", "skill"):
        field = f"result[{layer!r}].sel(month={settings.month})"
    else:
        field = f"(result['{variable}_members'][{int(layer[-1]) - 1}] - result[{variable!r}]){when}"
    return snippet(f"""
        from thermoscape.infill import MonthlyInfiller
        from thermoscape.io import read

        {reading_line(source)}
        infiller = MonthlyInfiller({variable!r}, paper={settings.preset == "paper"}).fit(data)
        result = infiller.predict({f"members={MEMBERS}" * layer.startswith("member")})

        map_numbers = {field}
        series_numbers = infiller.explain({settings.station!r}, neighbours={settings.neighbours}, nu={settings.nu})
        correlogram_numbers = infiller.correlogram({settings.station!r}, month={settings.month})
    """)
