"""Why does correlation stop at the mountain front?"""

import datetime as dt

import numpy as np

from thermoscape.plot.quantities import Wording
from thermoscape.progress import Progress
from thermoscape.spatial import Sites
from thermoscape.spatial.distance import travel
from thermoscape_dashboard.frame.lessons import Lesson, Step
from thermoscape_dashboard.frame.picking import nearest_id, picked_site
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.generator.model import TAIL, Network, tuned

_FOOT_OF_THE_MOUNTAINS, _KM = (-104.7, 39.9), 150

CITATION = (
    "Kleiber, W., Katz, R. W. and Rajagopalan, B. (2013). Daily minimum and maximum temperature simulation over "
    "complex terrain. <i>Annals of Applied Statistics</i> 7(1)."
)
EXPLANATION = """
<p>Each day's temperature is a <b>local climate</b> (the season, a slow drift, and what yesterday
leaves behind) plus <b>weather</b> W, the part that is new today. The climate's coefficients are fitted at
each station and kriged in between. The map shows how the weather at the star goes together with the
weather everywhere else, on this day of the year.</p>
<p style="text-align:center;font-size:17px">C(x, y, d) = Σ<sub>t</sub> w<sub>d</sub>(t) · a(x, t) · a(y, t),
&emsp; a(x, t) = Σ<sub>k</sub> K(x, s<sub>k</sub>) W(s<sub>k</sub>, t) ⁄ Σ<sub>k</sub> K(x, s<sub>k</sub>)</p>
<p>K = exp(−distance ⁄ space bandwidth) weights the stations s<sub>k</sub> that reported on day t, and w weights
the days near d in the calendar. Nothing forces correlation to depend on distance alone, so it can stop at
a mountain front. What a place shares with no neighbour is its <b>nugget</b>, which is why correlation is
below 1 even beside the star. The map fades where no station is near.</p>
<p>The <b>default model</b> adds a finer annual cycle, elevation, a seasonal nugget and yesterday's regional
anomaly to the <b>paper's model</b>: Kleiber, Katz and Rajagopalan (2013), “Daily minimum and maximum
temperature simulation over complex terrain”, <i>Annals of Applied Statistics</i> 7(1).</p>
"""


def at_the_mountain_front(network: Network) -> dict[str, object]:
    """The settings in which the example shows the front best: a station at its foot, in the last winter."""
    last_year = dt.date.fromisoformat(str(network.generator.period_[1])).year
    return {"station": nearest_id(network.stations, *_FOOT_OF_THE_MOUNTAINS), "date": dt.date(last_year, 1, 15)}


def lesson(network: Network) -> Lesson:
    def east_and_west(settings: Settings, *, truth: bool = False) -> tuple[float, float]:
        site = picked_site(network.stations, settings, network.source.terrain)
        ends = Sites(*np.hstack([travel(site.lon, site.lat, bearing, _KM) for bearing in (90, 270)]))
        if truth and network.truth:
            east, west = network.truth.correlation(site, ends, settings.date, settings.variable).to_numpy()
        else:
            east, west = (
                tuned(network, settings).correlation(site, ends, settings.date, settings.variable, tail=TAIL).to_numpy()
            )
        return east, west

    def front(settings: Settings, progress: Progress) -> str:
        east, west = east_and_west(settings)
        return (
            f"In this synthetic winter, the star's weather has a correlation of {east:.2f} with the plains {_KM} km "
            f"east, and of {west:.2f} with the mountains as far west. The record was made to mimic shallow cold air, "
            "which covers the plains but cannot climb the range."
        )

    def summer(settings: Settings, progress: Progress) -> str:
        east, west = east_and_west(settings)
        return (
            f"In summer the same two places have {east:.2f} and {west:.2f}. Each day of the year has its own map, "
            "from the days near it in all years."
        )

    def blurred(settings: Settings, progress: Progress) -> str:
        gap, true_gap = (np.subtract(*east_and_west(settings, truth=truth)) for truth in (False, True))
        return (
            f"With a bandwidth of {settings.bandwidth:g} km, each point averages stations on both sides. East now "
            f"exceeds west by {gap:.2f}, where the truth is {true_gap:.2f}."
        )

    def nugget(settings: Settings, progress: Progress) -> Wording:
        site, generator = picked_site(network.stations, settings, network.source.terrain), network.generator
        own, whole = (
            part(site, settings.date, settings.variable).item() for part in (generator.nugget, generator.local_sd)
        )
        return lambda units: (
            f"The star's weather has an SD of {units.difference(whole)}, and its nugget, which no neighbour shares, "
            f"one of {units.difference(own)}. So even a thermometer next door has a correlation of only "
            f"{1 - (own / whole) ** 2:.2f}."
        )

    winter = at_the_mountain_front(network)
    return Lesson(
        "Why does correlation stop at the mountain front?",
        [
            Step(winter, front, "tap a station in the mountains. Where does its correlation stop?"),
            Step(winter | {"date": dt.date(2020, 7, 15)}, summer, "press Play. In which month is the edge sharpest?"),
            Step(
                winter | {"bandwidth": 200.0},
                blurred,
                "narrow the space bandwidth until the map looks like the truth. What goes wrong if you go on?",
            ),
            Step(winter | {"layer": "nugget"}, nugget, "switch to Tmin. Where is the weather most local?"),
        ],
    )
