"""The page's view as Python."""

from thermoscape_dashboard.frame import publishing
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.homogenisation.edits import history
from thermoscape_dashboard.pages.homogenisation.model import Network, Trends, edits_of, trend_scale


def python(network: Network, settings: Settings, trends: Trends) -> str:
    source = network.source
    edits = history(edits_of(settings))
    scale = trend_scale(trends, settings.variable)
    imports = []
    editing = []
    if len(edits):
        imports = ["import pandas as pd"]
        rows = "".join(f"    {row!r},\n" for row in edits.to_numpy().tolist())
        editing = [
            f"edits = [\n{rows}]",
            f"fitted = fitted.with_history(pd.DataFrame(edits, columns={edits.columns.tolist()}))",
        ]
    numbers = [
        f"trends = fitted.trends(years={trends.years})",
        'before_numbers, after_numbers = trends["trend_before"], trends[["trend", "trend_sd"]]',
        f"series_numbers = difference_numbers = fitted.comparison({settings.station!r})",
    ]
    panels = [
        'series(series_numbers, "adjusted", observed=series_numbers["observed"])',
        'series(difference_numbers, "steps", observed=difference_numbers["difference"])',
    ]
    if trends.known.sizes["station"]:
        options = f"limits={scale.low, scale.high}, palette={scale.palette!r}{publishing.map_options(settings, source)}"
        panels[:0] = [f"field_map({name}_numbers, {options})" for name in ("before", "after")]
    if trends.variograms is not None:
        numbers.append('variogram_numbers = empirical_variogram(trends["trend"])')
        panels += ["variogram(before_numbers)", "variogram(variogram_numbers)"]
    return publishing.snippet(
        source,
        *imports,
        f"""
        from thermoscape import plot
        from thermoscape.homogenisation import Homogeniser
        from thermoscape.io import read
        from thermoscape.spatial import empirical_variogram

        {publishing.reading_line(source)}
        fitted = Homogeniser({settings.variable!r}).fit(data)
        """,
        *editing,
        "",
        *numbers,
        publishing.drawing_lines(*panels),
    )
