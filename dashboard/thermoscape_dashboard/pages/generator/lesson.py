"""Why does correlation stop at the mountain front?"""

import datetime as dt

import numpy as np

from thermoscape.progress import Progress
from thermoscape.spatial import Sites
from thermoscape.spatial.distance import travel
from thermoscape_dashboard.pages.generator.network import TAIL, Network
from thermoscape_dashboard.pages.generator.scene import tuned
from thermoscape_dashboard.pages.lessons import Lesson, Step
from thermoscape_dashboard.pages.picking import nearest_id, picked_site
from thermoscape_dashboard.pages.tabs import Settings

_FOOT_OF_THE_MOUNTAINS, _KM = (-104.7, 39.9), 150


def lesson(network: Network) -> Lesson:
    def east_and_west(settings: Settings, *, truth: bool = False) -> tuple[float, float]:
        site = picked_site(network.stations, settings)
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

    def nugget(settings: Settings, progress: Progress) -> str:
        site, generator = picked_site(network.stations, settings), network.generator
        own, whole = (
            part(site, settings.date, settings.variable).item() for part in (generator.nugget, generator.local_sd)
        )
        return (
            f"The star's weather has an SD of {whole:.1f} Δ°C, and its nugget, which no neighbour shares, one of "
            f"{own:.1f} Δ°C. So even a thermometer next door has a correlation of only {1 - (own / whole) ** 2:.2f}."
        )

    winter = {"station": nearest_id(network.stations, *_FOOT_OF_THE_MOUNTAINS), "date": dt.date(2020, 1, 15)}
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
