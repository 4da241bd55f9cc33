"""Has the region warmed?"""

from thermoscape.areal import AnnualSeries, ArealKriging
from thermoscape.plot.units import Wording
from thermoscape.runtime.progress import Progress
from thermoscape_dashboard.frame.lessons import Lesson, Step
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.areal.model import Network

_RATE = 0.2
"""°C per decade: a warming that the lesson waits for."""

CITATION = "Handcock, M. S. Spatial–temporal modeling of meteorological fields with application to climate change."
EXPLANATION = """
<p>A region's mean belongs to the <b>field</b>, not to the stations. Each year's field is a mean that is linear in
position and elevation, plus a smooth part, plus a <b>nugget</b> that is each thermometer's own. Kriging carries it
to the terrain between the stations, and the series is its average over the outlined region.</p>
<p style="text-align:center;font-size:17px">p(Z<sub>0</sub> | Z) = ∫ t(Z<sub>0</sub> | θ, Z) p(θ | Z) dθ</p>
<p>The range, smoothness and nugget θ are never known, so predictions are <b>averaged over all θ</b> that the
stations allow. Move their sliders to fix θ by hand, and watch the map, the variogram and the likelihood answer. Tap
the series to map a year. To draw a region, choose the dashed-box tool on the map.</p>
<p>The <b>default model</b> kriges anomalies from each station's persistent offset, so stations that open or close
make no false trend; compare the stations' plain average. The <b>paper's model</b> kriges each year afresh, after
Handcock, “Spatial–temporal modeling of meteorological fields with application to climate change”.</p>
<p>A run of warm years can pass for a trend, so the default's interval allows for <b>memory</b> from year to year, as
well as for the kriging error. A station that moves or changes its instrument makes a <b>break</b>, which kriging takes
for climate. A quick check warns when breaks could change the answer. <b>Homogenise first</b> adjusts each station
against its neighbours, adds the adjustments' uncertainty to the bands, and keeps the unadjusted series in grey, with
its trend dashed.</p>
"""


def _trend(series: AnnualSeries) -> float:
    return series.trend()["trend"].item()


def lesson(network: Network) -> Lesson:
    def height(settings: Settings, progress: Progress) -> Wording:
        model = network.model(settings, progress)
        region = network.region(settings)
        stations = model.posterior(settings.year).stations
        year = network.areal_mean(settings, progress).sel(year=settings.year)
        return lambda units: (
            f"The stations of {settings.year} stand at {stations.elevation.mean():,.0f} m on average, and the land at "
            f"{region.weights @ region.cells.elevation:,.0f} m. So their average, "
            f"{units.temperature(year['station_average'])}, is not the region's, "
            f"{units.temperature(year['areal_mean'])}."
        )

    def false_trend(settings: Settings, progress: Progress) -> Wording:
        areal = network.areal_mean(settings, progress)
        plain = _trend(AnnualSeries(areal["station_average"]))
        ours = _trend(ArealKriging.series(areal))
        return lambda units: (
            f"Mountain stations opened late, and pull the stations' average down. From {settings.first_year} it "
            f"changes by {units.difference(plain, '+.2f')} per decade, while the region's mean changes by "
            f"{units.difference(ours, '+.2f')}."
        )

    def breaks(settings: Settings, progress: Progress) -> Wording:
        areal = network.areal_mean(settings, progress)
        after = _trend(ArealKriging.series(areal))
        before = _trend(ArealKriging.series(areal, unadjusted=True))
        return lambda units: (
            f"Stations also move, and change instruments: their neighbours reveal {areal['breaks'].sum().item():,} "
            f"breaks. Taken at their word, from {settings.first_year} they give "
            f"{units.difference(before, '+.2f')} per decade; homogenised, {units.difference(after, '+.2f')}."
        )

    def by_hand(settings: Settings, progress: Progress) -> str:
        field = network.model(settings, progress).posterior(settings.year)
        rough, smooth = (field.log_likelihood(field.maximum_likelihood(smoothness))[0] for smoothness in (0.5, 10))
        return (
            f"A rough field and a very smooth one differ by {abs(rough - smooth):.1f} in log-likelihood, where 2 "
            "would be slight evidence. Rather than choose, the map averages over all that the stations allow."
        )

    def wait(settings: Settings, progress: Progress) -> Wording:
        series = ArealKriging.series(network.areal_mean(settings, progress))
        variation = series.trend()["variation"].item()
        years = series.years_to_detect(_RATE)["years"].item()
        return lambda units: (
            f"Springs vary by {units.difference(variation)} from year to year. Against that, a warming of "
            f"{units.difference(_RATE, '.2f')} per decade needs {years:.0f} years to stand out."
        )

    return Lesson(
        "Has the region warmed?",
        [
            Step({"year": 1950}, height, "draw a box on the plains alone. Where does its mean lie now?"),
            Step(
                {"first_year": 1960},
                false_trend,
                "tap early and late years, and watch the mountains fill with stations.",
            ),
            Step(
                {"year": 1950, "layer": "anomaly", "smoothness": 0.5},
                by_hand,
                "move the three sliders. Which one does the likelihood care about?",
            ),
            Step({"tab": "memory"}, wait, "shorten “Years of the series”. Can you make the trend change its sign?"),
            Step({"homogenise": "on", "first_year": 1960}, breaks, "find the years in which the two series part most."),
        ],
    )
