"""What belongs in a gap?"""

import calendar

import numpy as np

from thermoscape.infill import FLAGS
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame.lessons import Lesson, Step
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.infill.model import Records

_BRIEF_MONTHS = 120
"""The lesson picks a record of about this length, too short for a regression to be trusted."""

CITATION = "Johns, C. J., Nychka, D., Kittel, T. G. F. and Daly, C. (2003). Infilling sparse records of spatial fields."
EXPLANATION = """
<p>Few stations report every month of a century. A missing month is filled from <b>neighbours that did
report</b>: the lines on the map, thicker for more weight. Values are first turned into anomalies, in standard
deviations from each station's own mean (for precipitation, of its square root). Tap the map to pick a
station, and the series to pick a year.</p>
<p style="text-align:center;font-size:17px">ẑ = (ν K<sub>01</sub> + S<sub>01</sub>) (ν K<sub>11</sub> +
S<sub>11</sub>)<sup>−1</sup> z</p>
<p>The weights blend two opinions. K is the <b>prior</b>, in which correlation falls smoothly with distance. S
is what these very stations did in the years that they share. A large ν trusts the prior and gives kriging; a
small one trusts the record and gives regression. The ν and neighbour sliders change the picked station.</p>
<p>The <b>default model</b> pools all months, re-estimates the means from the completed record, and follows
each station's slow drifts. The <b>paper's model</b> is that of Johns, Nychka, Kittel and Daly (2003),
“Infilling sparse records of spatial fields”.</p>
"""


def lesson(records: Records) -> Lesson:
    def month(settings: Settings, progress: Progress, year: int | None = None) -> tuple[int, float]:
        """How many stations reported, and the median SD of the others."""
        result = records.fit(settings.variable, settings.preset, progress).result
        own = result.sel(time=f"{year or settings.year}-{settings.month:02}-01")
        observed = own[f"{settings.variable}_flag"] == FLAGS["observed"]
        return int(observed.sum()), own[f"{settings.variable}_sd"].where(~observed).median().item()

    def gaps(settings: Settings, progress: Progress) -> str:
        count = month(settings, progress)[0]
        return (
            f"In {calendar.month_name[settings.month]} {settings.year}, {count} of {len(records.stations)} stations "
            "reported (circles). The rest (triangles) are filled from how unusual that month was at their neighbours, "
            "since anomalies reach much further than amounts."
        )

    def thin(settings: Settings, progress: Progress) -> str:
        later = settings.year + 80
        few, wide = month(settings, progress)
        many, narrow = month(settings, progress, later)
        return (
            f"With {few} stations, a filled month has a typical error of {wide:.0f} mm. In {later}, with {many}, it "
            f"is {narrow:.0f} mm."
        )

    def blend(settings: Settings, progress: Progress) -> str:
        curve = (
            records.fit(settings.variable, settings.preset, progress)
            .infiller.error_curve(settings.station)
            .mean("month")
        )
        return (
            f"Trusting the star's own short history gives a squared error of {curve[0].item():.4f}, and trusting only "
            f"distance {curve[-1].item():.4f}. The least, {curve.min().item():.4f}, is at "
            f"ν = {curve.idxmin().item():.0f}; the tab below has the curve."
        )

    def smooth(settings: Settings, progress: Progress) -> str:
        result = records.fit(settings.variable, settings.preset, progress).result
        filled, observed = (
            result["anomaly"].where(result[f"{settings.variable}_flag"] == FLAGS[kind]).var().item()
            for kind in ("filled", "observed")
        )
        return (
            f"A best guess is too calm: filled anomalies have {np.sqrt(filled / observed):.0%} of the observed SD. A "
            "member adds back what is unknown, as on this map."
        )

    counts = records.source.load()["prcp"].count("time")
    brief = str(abs(counts - _BRIEF_MONTHS).idxmin().item())
    return Lesson(
        "What belongs in a gap?",
        [
            Step({"year": 1942}, gaps, "tap a triangle. Do the thickest lines go to the nearest stations?"),
            Step({"year": 1900, "layer": "error"}, thin, "move the year. Where does the error stay large?"),
            Step({"tab": "errors", "station": brief}, blend, "drag ν to each end, and watch the lines and the band."),
            Step(
                {"year": 1900, "layer": "member1"},
                smooth,
                "compare the members. Which would you use to count droughts: the estimate, or these?",
            ),
        ],
    )
