"""The imputation's view as Python."""

from thermoscape_dashboard.pages.imputation.case import Case
from thermoscape_dashboard.pages.imputation.scene import DRAWS, LEVEL, SHOWN_DRAWS, period
from thermoscape_dashboard.pages.publishing import reading_line, snippet
from thermoscape_dashboard.pages.tabs import Settings


def python(case: Case, settings: Settings) -> str:
    start, end = period(settings).values()
    if settings.station in case.daily:
        own = str(case.daily[settings.station]["station"].item())
        readings = f"""
            {reading_line(case.daily_sources[settings.station], "daily")}
            readings = daily.sel(station=[{own!r}], time=slice("{case.first}", "{case.last}"))
        """
    else:
        readings = f"""
            readings = daily_extremes(data.sel(station=[{settings.station!r}]), hour, utc_offset)
            data = data.drop_sel(station={settings.station!r})  # hidden from the fit
        """
    return snippet(
        f"""
        from thermoscape.imputation import HourlyImputer, daily_extremes
        from thermoscape.io import read
        from thermoscape.spatial import Sites

        {reading_line(case.source)}
        hour, utc_offset = {settings.hour}, {case.offset(settings)}
        """,
        readings,
        f"""
        imputer = HourlyImputer(paper={settings.preset == "paper"}, kernel={settings.kernel!r}).fit(data, cache=True)

        series_numbers = imputer.impute(
            readings, hour, utc_offset=utc_offset, start="{start}", end="{end}",
            members={SHOWN_DRAWS}, draws={DRAWS}, level={LEVEL},
        )
        nearest = Sites.of(readings).distances_to(imputer.stations_).argmin()
        variogram_numbers = imputer.variograms(imputer.stations_.ids[nearest])
        """,
    )
