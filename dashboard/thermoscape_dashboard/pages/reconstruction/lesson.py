"""What was it on that day, here?"""

from thermoscape.plot.units import Wording
from thermoscape.reconstruction import elevation_profile, recovery_scores, reports
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame.lessons import Lesson, Step
from thermoscape_dashboard.frame.naming import place_name
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.reconstruction.model import Network
from thermoscape_dashboard.pages.reconstruction.wording import lapse_phrase, recovery_sentence

CITATION = (
    "The method is Thermoscape's own. Its seasonal climate extends Kleiber, W., Katz, R. W. and Rajagopalan, B. "
    "(2013). Daily minimum and maximum temperature simulation over complex terrain. <i>Annals of Applied "
    "Statistics</i> 7(1)."
)
EXPLANATION = """
<p>This is the day that did happen, as far as the stations tell it. A place's temperature is its <b>normal</b> for
that date, which follows the terrain, plus the day's <b>anomaly</b>, which is kriged from the stations that reported.
Their reports are the dots, in the map's colours. Tap the map to pick a place, and the series to pick a date.</p>
<p style="text-align:center;font-size:17px">T(x, t) = normal(x, t) + Σ<sub>k</sub> w<sub>k</sub>(x, t) ·
[T(s<sub>k</sub>, t) − normal(s<sub>k</sub>, t)]</p>
<p>The weights w come from the <b>variogram</b>, which says how unlike two anomalies are, by how far apart. Height
counts as well as distance, so each day has a <b>lapse rate</b> of its own, and an inversion shows as one. The chart's
lines are straight fits to all stations, beside a tilt across the map.</p>
<p>An observer who reads in the morning writes down a Tmax that belongs to the day before. Such reports are triangles.
A place with no station keeps the <b>clock</b> of its neighbours.</p>
<p>The best estimate is smoother than the weather was. Its <b>SD</b> and band include what is not known of the place's
climate. A <b>member</b> adds a draw of all that is unknown, so count frost days or extremes in members. On a day with
no report, the estimate is the climate, with its wide band.</p>
<p><b>Hiding a station</b> fits the whole model again without it, climate and all. Its reports then test the band.</p>
"""


def lesson(network: Network) -> Lesson:
    reconstructor = network.reconstructor

    def terrain(settings: Settings, progress: Progress) -> Wording:
        day = reports(reconstructor, settings.date, settings.variable)
        values, anomalies = (day[settings.variable + suffix] for suffix in ("", "_anomaly"))
        return lambda units: (
            f"On the record's hottest day, the {values.count().item()} reports differ by an SD of "
            f"{units.difference(values.std())}, but their anomalies by {units.difference(anomalies.std())}. The rest "
            "is the normal, which follows the terrain; only the anomaly has to be spread between the dots."
        )

    def inversion(settings: Settings, progress: Progress) -> Wording:
        profile = elevation_profile(reconstructor, settings.date, settings.variable)
        normal = profile["normal_lapse_rate"].item()
        own = profile["lapse_rate"].item()
        return lambda units: (
            f"At this time of year Tmin normally {lapse_phrase(normal, units)}. On the record's most inverted night it "
            f"{lapse_phrase(own, units)}, so a fixed lapse rate would make the summits too cold."
        )

    def members(settings: Settings, progress: Progress) -> Wording:
        name = settings.variable
        day = network.whole.day_field(network.quick_grid, settings.date, name, member=0)
        added = day[f"{name}_member"] - day[name]
        smooth = day[f"{name}_anomaly"].std()
        rough = (day[f"{name}_anomaly"] + added).std()
        return lambda units: (
            f"A best estimate is too calm: across this map its anomaly has an SD of {units.difference(smooth)}. This "
            f"member's has {units.difference(rough)}, as it adds a draw of what the stations could not see."
        )

    def hidden(settings: Settings, progress: Progress) -> Wording:
        recovery = network.fit(settings, progress).recovery
        assert recovery is not None
        scores = recovery_scores(recovery, settings.variable)
        name = place_name(network.stations.named(settings.station))
        return lambda units: (
            f"The model has been fitted again without {name}, and the dots in the series are what it never saw. "
            + recovery_sentence(scores, units)
        )

    inverted = next(iter(network.notable_views("inverted")), {})
    return Lesson(
        "What was it on that day, here?",
        [
            Step({}, terrain, "choose the Anomaly layer, and press Play. Which map has the mountains in it?"),
            Step(inverted | {"layer": "anomaly"}, inversion, "step a few days on, and watch the line tilt back."),
            Step({"layer": "member1"}, members, "compare the members with the SD layer. Where do they differ most?"),
            Step({"hide": "on"}, hidden, "hide a station on the plains, and one on a pass. Which band is wider?"),
        ],
    )
