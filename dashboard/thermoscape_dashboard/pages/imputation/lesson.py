"""How does an afternoon reading warm the record?"""

import datetime as dt

import numpy as np

from thermoscape.imputation import daily_extremes, hour_table, score
from thermoscape.plot.units import Wording
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame.lessons import Lesson, Step
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.imputation.model import Case
from thermoscape_dashboard.pages.imputation.views import DRAWS, LEVEL, period

_AFTERNOON = 16
_LEAST_CHANGE_CELSIUS = 0.05
"""A smaller difference between two readings is lost in their rounding."""

CITATION = (
    "Rischard, M., McKinnon, K. A. and Pillai, N. (2018). Bias correction in daily maximum and minimum "
    "temperature measurements through Gaussian process modeling."
)
EXPLANATION = """
<p>Most stations report only a <b>minimum and maximum</b>, read once a day. The hour matters: read in the
afternoon, one hot day sets two days' maxima. To undo that we need the temperatures in between.</p>
<p>Hourly stations nearby tell the <b>shape</b> of each day, through a Gaussian process in space and time. Of
all the curves that they allow, we draw those that touch each day's two readings and never cross them:</p>
<p style="text-align:center;font-size:17px">P(T | neighbours, Tmin, Tmax) ∝ P(T | neighbours) ·
1[min T = Tmin] · 1[max T = Tmax]</p>
<p>An hourly station can play the daily one: its record is hidden from the fit, cut down to two numbers a day,
and then drawn as the truth. The <b>default model</b> also learns how the site differs from its neighbours, and
samples exactly. The <b>paper's model</b> is that of Rischard, McKinnon and Pillai (2018), “Bias correction in
daily maximum and minimum temperature measurements through Gaussian process modeling”.</p>
"""


def lesson(case: Case) -> Lesson:
    def bias(settings: Settings, name: str) -> tuple[float, float]:
        """Of the hidden station's real record against midnight readings, and the share of days that it changes."""
        truth = case.hourly.sel(station=[settings.station])
        read, calendar = (daily_extremes(truth, hour, case.offset(settings))[name] for hour in (settings.hour, 24))
        change = (read - calendar).dropna("time")
        return change.mean().item(), (abs(change) > _LEAST_CHANGE_CELSIUS).mean().item()

    def band(settings: Settings, progress: Progress) -> Wording:
        result = case.imputed(settings, progress, **period(settings), draws=DRAWS, level=LEVEL)
        rmse = np.sqrt(score(result, case.hourly.sel(station=[settings.station]))["mse"].item())
        return lambda units: (
            "The pink lines are all that a daily station reports. From those and the neighbours' timing, the blue "
            f"curve comes within {units.difference(rmse, '.2f')} (RMSE) of the hidden hourly readings."
        )

    def afternoon(settings: Settings, progress: Progress) -> Wording:
        mean, share = bias(settings, "tmax")
        return lambda units: (
            f"Reset at {settings.hour}:00, the thermometer is still warm, so a hot afternoon counts for tomorrow too. "
            f"That changes Tmax on {share:.0%} of this station's days, and its mean by "
            f"{units.difference(mean, '+.2f')} against midnight readings."
        )

    def morning(settings: Settings, progress: Progress) -> Wording:
        before = Settings(**vars(settings) | {"hour": _AFTERNOON})
        step = np.mean([bias(settings, name)[0] - bias(before, name)[0] for name in ("tmin", "tmax")])
        return lambda units: (
            f"Reset at {settings.hour}:00, it is cold mornings that can count twice. An observer who moves from "
            f"{_AFTERNOON}:00 to this hour changes the record's mean temperature by {units.difference(step, '+.2f')}, "
            "in an unchanged climate."
        )

    def detect(settings: Settings, progress: Progress) -> str:
        imputer = case.imputer(settings.station, settings.preset, settings.kernel, progress)
        found = hour_table(
            imputer.observation_hour(case.readings(settings), utc_offset=case.offset(settings), progress=progress)
        ).iloc[0]
        return (
            "Those repeated extremes betray the hour. From Tmin and Tmax alone, the tab below finds "
            f"{found['hour']}:00, with probability {found['probability']:.2f}; the true hour is {settings.hour}:00."
        )

    spring = {"date": dt.date(2013, 4, 8)}
    return Lesson(
        "How does an afternoon reading warm the record?",
        [
            Step({"hour": 24}, band, "where is the band narrowest, and why?"),
            Step(
                spring | {"hour": _AFTERNOON},
                afternoon,
                "find a day whose Tmax is set at its very start, by the afternoon before.",
            ),
            Step(
                spring | {"hour": 6}, morning, "open “Bias against hour”. Which hours are safe for both Tmin and Tmax?"
            ),
            Step(
                spring | {"hour": _AFTERNOON, "tab": "hour"},
                detect,
                "move the reading hour. Which hours are hardest to tell apart?",
            ),
        ],
    )
