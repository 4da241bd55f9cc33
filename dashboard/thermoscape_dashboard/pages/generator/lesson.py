"""Why does correlation stop at the mountain front?"""

import datetime as dt

import numpy as np

from thermoscape.plot.units import Wording
from thermoscape.runtime.progress import Progress
from thermoscape.spatial import Sites
from thermoscape.spatial.distance import travel
from thermoscape_dashboard.frame.lessons import Lesson, Step
from thermoscape_dashboard.frame.picking import nearest_id, picked_site
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.generator.indices import place_sample
from thermoscape_dashboard.pages.generator.model import TAIL, Network, tuned
from thermoscape_dashboard.pages.generator.scenario import scenario_name

_FOOT_OF_THE_MOUNTAINS = (-104.7, 39.9)
_SIDE_KM = 150

CITATION = (
    "Kleiber, W., Katz, R. W. and Rajagopalan, B. (2013). Daily minimum and maximum temperature simulation over "
    "complex terrain. <i>Annals of Applied Statistics</i> 7(1)."
)
EXPLANATION = """
<p>Each day's temperature is a <b>local climate</b> (the season, a slow drift, and what yesterday
leaves behind) plus <b>weather</b> W, the part that is new today. The climate's coefficients are fitted at
each station and kriged in between. The correlation map shows how the weather at the star goes together with the
weather everywhere else, on this day of the year.</p>
<p style="text-align:center;font-size:17px">C(x, y, d) = Σ<sub>t</sub> w<sub>d</sub>(t) · a(x, t) · a(y, t),
&emsp; a(x, t) = Σ<sub>k</sub> K(x, s<sub>k</sub>) W(s<sub>k</sub>, t) ⁄ Σ<sub>k</sub> K(x, s<sub>k</sub>)</p>
<p>K = exp(−distance ⁄ space bandwidth) weights the stations s<sub>k</sub> that reported on day t, and w weights
the days near d in the calendar. Nothing forces correlation to depend on distance alone, so it can stop at
a mountain front. What a place shares with no neighbour is its <b>nugget</b>, which is why correlation is
below 1 even beside the star. The map fades where no station is near.</p>
<p>The <b>paper's model</b> is that of Kleiber, Katz and Rajagopalan (2013), “Daily minimum and maximum
temperature simulation over complex terrain”, <i>Annals of Applied Statistics</i> 7(1). The <b>default model</b>
adds a finer annual cycle, elevation, a seasonal nugget and yesterday's regional anomaly. Its temperatures are
skewed, differently in each season, so that summer's heat can have a ceiling and winter's cold a long tail. They also
vary slowly from season to season and from year to year, which gives bad years. Where there is no station, each member
draws a climate of its own, so the band includes what is not known of the place. Randomness is keyed on the seed, the
member, the date and the place, so each year has its own weather.</p>
<p>An <b>index</b>, such as frost days or the 20-year hottest day, is counted in simulated years, and stands for the
record's period as a whole. Its interval is for that long-run value; single years vary more. The dots are what the
stations observed, in the map's colours, and a white one has too few complete years. Hover for the SD. The sentence
above the map rests on more simulated years than the map does, and on the place's own elevation.</p>
<p>The <b>warming</b> slider sets a what-if <b>scenario</b>: every day is so much warmer, and the weather about the
mean is unchanged. It does not say what will happen, or when. The dots stay as observed, and the colours' limits hold
still, so the map drifts away from the dots as you move it.</p>
"""


def at_the_mountain_front(network: Network) -> dict[str, object]:
    """The settings in which the example shows the front best: a station at its foot, in the last winter."""
    last_year = dt.date.fromisoformat(str(network.generator.period_[1])).year
    return {"station": nearest_id(network.stations, *_FOOT_OF_THE_MOUNTAINS), "date": dt.date(last_year, 1, 15)}


def _either_side(site: Sites) -> Sites:
    """A place to the east, and one as far west."""
    return Sites(*np.hstack([travel(site.lon, site.lat, bearing, _SIDE_KM) for bearing in (90, 270)]))


def lesson(network: Network) -> Lesson:
    def east_and_west(settings: Settings, *, truth: bool = False) -> tuple[float, float]:
        site = picked_site(network.stations, settings, network.source.terrain)
        ends = _either_side(site)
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
            f"In this synthetic winter, the star's weather has a correlation of {east:.2f} with the plains "
            f"{_SIDE_KM} km east, and of {west:.2f} with the mountains as far west. The record was made to mimic "
            "shallow cold air, which covers the plains but cannot climb the range."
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
        site = picked_site(network.stations, settings, network.source.terrain)
        generator = network.generator
        own, whole = (
            part(site, settings.date, settings.variable).item() for part in (generator.nugget, generator.local_sd)
        )
        return lambda units: (
            f"The star's weather has an SD of {units.difference(whole)}, and its nugget, which no neighbour shares, "
            f"one of {units.difference(own)}. So even a thermometer next door has a correlation of only "
            f"{1 - (own / whole) ** 2:.2f}."
        )

    def frost(settings: Settings, progress: Progress) -> Wording:
        ends = _either_side(picked_site(network.stations, settings, network.source.terrain))
        sample = place_sample(network.generator, ends, progress)
        now, warmed = (sample.index("frost_days", warming=one)["frost_days"] for one in (0, settings.warming))
        return lambda units: (
            f"The front divides the climate too. Simulated years have {now[0]:.0f} frost days on the plains and "
            f"{now[1]:.0f} in the mountains. A {scenario_name(settings.warming, units)} leaves {warmed[0]:.0f} and "
            f"{warmed[1]:.0f}. It is a what-if, and the dots stay as observed."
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
            Step(
                winter | {"layer": "frost_days", "variable": "tmin", "warming": 2.0},
                frost,
                "move the warming slider, then map hot days. Which side gains more of them?",
            ),
        ],
    )
