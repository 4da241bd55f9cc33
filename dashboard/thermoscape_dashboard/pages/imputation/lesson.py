"""How does an afternoon reading warm the record?"""

import datetime as dt

import numpy as np

from thermoscape.imputation import daily_extremes, hour_table, score
from thermoscape.progress import Progress
from thermoscape_dashboard.pages.imputation.case import Case
from thermoscape_dashboard.pages.imputation.scene import DRAWS, LEVEL, imputed, period
from thermoscape_dashboard.pages.lessons import Lesson, Step
from thermoscape_dashboard.pages.tabs import Settings

_AFTERNOON = 16


def lesson(case: Case) -> Lesson:
    def bias(settings: Settings, name: str) -> tuple[float, float]:
        """Of the hidden station's real record against midnight readings, and the share of days that it changes."""
        truth = case.hourly.sel(station=[settings.station])
        read, calendar = (daily_extremes(truth, hour, case.offset(settings))[name] for hour in (settings.hour, 24))
        change = (read - calendar).dropna("time")
        return change.mean().item(), (abs(change) > 0.05).mean().item()

    def band(settings: Settings, progress: Progress) -> str:
        result = imputed(case, settings, progress, **period(settings), draws=DRAWS, level=LEVEL)
        scored = score(result, case.hourly.sel(station=[settings.station]))
        return (
            "The pink lines are all that a daily station reports. From those and the neighbours' timing, the blue "
            f"curve comes within {np.sqrt(scored['mse'].item()):.2f} Δ°C (RMSE) of the hidden hourly readings."
        )

    def afternoon(settings: Settings, progress: Progress) -> str:
        mean, share = bias(settings, "tmax")
        return (
            f"Reset at {settings.hour}:00, the thermometer is still warm, so a hot afternoon counts for tomorrow too. "
            f"That changes Tmax on {share:.0%} of this station's days, and its mean by {mean:+.2f} Δ°C against "
            "midnight readings."
        )

    def morning(settings: Settings, progress: Progress) -> str:
        before = Settings(**vars(settings) | {"hour": _AFTERNOON})
        step = np.mean([bias(settings, name)[0] - bias(before, name)[0] for name in ("tmin", "tmax")])
        return (
            f"Reset at {settings.hour}:00, it is cold mornings that can count twice. An observer who moves from "
            f"{_AFTERNOON}:00 to this hour changes the record's mean temperature by {step:+.2f} Δ°C, in an unchanged "
            "climate."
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
