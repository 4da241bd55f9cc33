"""What can neighbours know of a minute?"""

import numpy as np

from thermoscape.interpolation import score
from thermoscape.interpolation.clock import MINUTES_PER_DAY
from thermoscape.plot.units import Wording
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame.lessons import Lesson, Step
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.interpolation.model import Choice, Network

_KM = 50
"""About the distance between the example's neighbouring stations."""

CITATION = (
    "Guinness, J. and Stein, M. L. (2013). Interpolation of nonstationary high frequency spatial–temporal "
    "temperature data. <i>Annals of Applied Statistics</i> 7(3), 1684–1708."
)
EXPLANATION = """
<p>Neighbouring stations share their <b>slow</b> changes, but nothing that passes in under half an hour. So the
slow part is kriged, one frequency at a time, and the fast part is drawn afresh. The mean is the best guess and is
too smooth; each <b>member</b> is a record that could have happened.</p>
<p style="text-align:center;font-size:17px">X(t, u) = m(t) + s(u) + J(t, u) + Y(t, u)</p>
<p>m is the network's mean, s the site's, and J a <b>cold front</b>, whose arrival, size and steepness are kriged.
The weather Y grows with <b>sunshine</b> and has one spectrum by day and another by night. Tap a station to hide it:
the model is fitted again without it, and scored against it.</p>
<p>The <b>default model</b> widens its band whenever the stations predict each other badly, as in showers. The
<b>paper's model</b> is that of Guinness and Stein (2013), “Interpolation of nonstationary high frequency
spatial–temporal temperature data”.</p>
"""


def lesson(network: Network) -> Lesson:
    def slow_and_fast(settings: Settings, progress: Progress) -> str:
        coherence = network.fit(Choice.of(settings), progress).coherence([_KM])[0]
        daily, hourly = coherence.sel(frequency=[1, 24], method="nearest").to_numpy()
        return (
            f"In this synthetic network, sites {_KM} km apart have a coherence of {daily:.2f} in changes that take a "
            f"day, and of {hourly:.2f} in those that take an hour. So the mean follows the truth's slow course, and "
            "none of its wiggles."
        )

    def members(settings: Settings, progress: Progress) -> Wording:
        band = network.band(settings, progress)
        truth = network.observed["temperature"].sel(station=settings.hidden)
        real, mean, drawn = (
            np.nanstd(np.diff(series)) for series in (truth, band["temperature"], band["temperature_members"])
        )
        return lambda units: (
            f"From minute to minute the truth changes by {units.difference(real, '.3f')}, the mean by "
            f"{units.difference(mean, '.3f')}, and a member by {units.difference(drawn, '.3f')}. A member is wrong in "
            "detail and right in character."
        )

    def sunshine(settings: Settings, progress: Progress) -> Wording:
        day, night = score(network.band(settings, progress), network.observed)["width"][0, 1:].to_numpy()
        return lambda units: (
            f"Sunshine stirs the air, so the band is {units.difference(day)} wide by day and "
            f"{units.difference(night)} by night."
        )

    def front(settings: Settings, progress: Progress) -> Wording:
        found = network.fit(Choice.of(settings), progress).fronts_.sel(front=1)
        hours = np.ptp(found["arrival"].to_numpy()) / np.timedelta64(1, "h")
        return lambda units: (
            f"A front drops the temperature by {units.difference(found['drop'].median())} in minutes, but takes "
            f"{hours:.0f} hours to cross the network. Averaging neighbours would smear it, so its arrival time is "
            "kriged instead."
        )

    def view(day: float, minutes: int) -> dict[str, int]:
        minute = round(MINUTES_PER_DAY * day)
        return {"minute": minute, "view_start": minute - minutes // 2, "view_minutes": minutes}

    return Lesson(
        "What can neighbours know of a minute?",
        [
            Step(view(9.8, 1440), slow_and_fast, "tap a point far outside the stations. What happens to the band?"),
            Step(view(9.8, 180), members, "which would you give to a model that responds to sudden changes?"),
            Step(view(17.5, 5760), sunshine, "compare a cloudy day with a clear one."),
            Step(view(4.77, 480) | {"layer": "arrival"}, front, "reject the front, and watch the band at its arrival."),
        ],
    )
