"""Did the climate change, or the station?"""

from thermoscape.plot import Units
from thermoscape.plot.units import Wording
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame.lessons import Lesson, Step
from thermoscape_dashboard.frame.naming import place_name
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.homogenisation.edits import Edit
from thermoscape_dashboard.pages.homogenisation.model import Network, trend_quantity

_STATION = "050848"
"""Boulder."""

CITATION = (
    "The method is Thermoscape's own. It draws breaks as in Gerlach, R., Carter, C. and Kohn, R. (2000), Efficient "
    "Bayesian inference for dynamic mixture models."
)
EXPLANATION = """
<p>When a station moves, or changes its instrument or its reading hour, its record gets a step that the climate did
not have: a <b>break</b>. Weather hides such steps, but the neighbours had the same weather. So each month is compared
with what they say it should have read, by kriging: the lines on the map, thicker for more weight. What is left is a
level that jumps at each break, plus noise.</p>
<p style="text-align:center;font-size:17px">anomaly − Σ weight × adjusted neighbour's anomaly = level + noise</p>
<p>The neighbours have breaks too. A <b>Gibbs sampler</b> therefore draws each station's breaks in turn, given the
others', and learns from the whole network how often stations break and by how much. The steps are the mean of its
draws, so an unlikely break is adjusted for in part; the dashed lines are the breaks in at least half of them. Every
record is brought to its latest level. Temperatures are shifted, and precipitation is scaled. <b>A change that all
stations made at once cannot be seen</b>, and stays in the trends.</p>
<p>Climate's trends vary smoothly over the map, and breaks' do not. So the <b>variogram</b> of the trends falls once
the breaks are gone. It would also fall if real local change were taken for breaks: it shows agreement, not truth.
A station that reports too little of the chosen years has no trend, and is a small dot.</p>
<p>If you know a station's history, tap its difference to <b>add</b> a break, or to <b>move</b> or <b>reject</b> the
nearest. You give the date, and the data gives the size. Rejecting clears the whole stretch between the breaks on
either side, or the step would turn up a month away. An edit redraws that station alone; the Download menu has the
edits as a file for <code>thermoscape homogenise --history</code>, which lets the neighbours answer too.</p>
"""


def lesson(network: Network) -> Lesson:
    per_century = trend_quantity("tmax")
    name = place_name(network.stations.named(_STATION))

    def patchwork(settings: Settings, progress: Progress) -> Wording:
        known = network.trends(settings, progress).known
        low, high = known["trend_before"].quantile([0.05, 0.95])
        after_low, after_high = known["trend"].quantile([0.05, 0.95])
        return lambda units: (
            f"Taken at their word, nine stations in ten have trends from {units.number(low, per_century, '+.1f')} to "
            f"{units.amount(high, per_century, '+.1f')}, with warming and cooling side by side. No climate does that. "
            f"Without their breaks, they run from {units.number(after_low, per_century, '+.1f')} to "
            f"{units.number(after_high, per_century, '+.1f')}."
        )

    def steps(settings: Settings, progress: Progress) -> Wording:
        breaks = network.fit(settings, progress).breaks_at(settings.station)
        largest = breaks.iloc[breaks["size"].abs().argmax()]
        return lambda units: (
            f"In {name}'s own record, the weather hides the steps. Less its neighbours, it shows {len(breaks)}. The "
            f"largest is {units.difference(largest['size'], '+.1f')}, give or take "
            f"{units.difference(largest['size_sd'])}, in {largest['date']:%B %Y}."
        )

    def collapse(settings: Settings, progress: Progress) -> Wording:
        table = network.trends(settings, progress).variograms
        assert table is not None
        # A semivariance is half a mean square difference.
        before, after = ((2 * table[key][0].item()) ** 0.5 for key in ("semivariance_before", "semivariance"))
        return lambda units: (
            f"The variogram asks how far two stations' trends differ. At {table['distance'][0].item():.0f} km apart, "
            f"the observed ones typically differ by {units.amount(before, per_century)}, and the adjusted ones by "
            f"{units.number(after, per_century)}. The tab below shows when the breaks came."
        )

    def overruled(settings: Settings, progress: Progress) -> Wording:
        without_edits = Settings(**vars(settings) | {"edits": None})
        edited = network.trends(settings, progress).table.sel(station=_STATION)
        fitted = network.trends(without_edits, progress).table.sel(station=_STATION)

        def told(units: Units) -> str:
            return (
                f"Here all of {name}'s breaks are rejected. Its trend goes from "
                f"{units.number(fitted['trend'], per_century, '+.1f')} back to "
                f"{units.amount(edited['trend'], per_century, '+.1f')}, and the flat line no longer fits the months."
            )

        return told

    record = network.record("tmax", _STATION)
    return Lesson(
        "Did the climate change, or the station?",
        [
            Step({}, patchwork, "tap the deepest red and blue on the left-hand map. What do their differences show?"),
            Step({"station": _STATION}, steps, "find that date in the series. Would you have seen it there?"),
            Step({"tab": "years"}, collapse, "choose Tmin. In which years did the breaks lean one way, and why?"),
            Step(
                {"station": _STATION, "edits": str(Edit("tmax", _STATION, cleared=record))},
                overruled,
                "tap the difference where you see a step, and watch the trend. Then press Reset, and compare.",
            ),
        ],
    )
