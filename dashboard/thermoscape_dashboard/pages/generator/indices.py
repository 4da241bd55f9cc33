"""An index on the page: its map, its value at the picked place, and how that changes with warming."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from thermoscape import InputError
from thermoscape.generator import INDICES, DailyGenerator, IndexSample, observed_index
from thermoscape.plot import Chart, Map, Mark, Quantity, Scale, Units
from thermoscape.plot.live import pattern_for
from thermoscape.plot.units import Wording
from thermoscape.runtime.progress import Progress, silent
from thermoscape.spatial import Grid, Sites
from thermoscape_dashboard.frame.naming import place_name
from thermoscape_dashboard.frame.sharing import Shared
from thermoscape_dashboard.frame.state import Settings
from thermoscape_dashboard.pages.generator.model import SEED, Network, tuned
from thermoscape_dashboard.pages.generator.scenario import WARMING, WARMINGS, in_scenario, scenario_name, with_scenario


@dataclass(frozen=True)
class Effort:
    """How much is simulated for a map. Time and memory grow with cells times years."""

    cells: int
    years: int
    members: int
    """Whose climates give the SD."""


DRAFT = Effort(cells=500, years=10, members=40)
SHARP = Effort(cells=6000, years=20, members=100)
PLACE_YEARS = 100
"""Simulated at the picked place."""

_samples = {DRAFT: Shared(4), SHARP: Shared(2)}
_COLD_INDICES = ("frost_days", "heating_degree_days", "last_spring_frost")
"""More of these means a colder place."""


@dataclass(frozen=True)
class Question:
    """An index and the threshold in force, which is None for a return level."""

    name: str
    threshold: float | None

    @classmethod
    def of(cls, settings: Settings) -> "Question":
        usual = INDICES[settings.layer].threshold
        is_chosen = usual is not None and settings.threshold is not None
        return cls(settings.layer, settings.threshold if is_chosen else usual)

    @property
    def label(self) -> str:
        return INDICES[self.name].label

    def threshold_in(self, units: Units) -> str:
        return "" if self.threshold is None else units.temperature(self.threshold, ".4g")

    def definition(self, units: Units) -> str:
        return INDICES[self.name].wording.format(self.threshold_in(units))

    def simulated(self, sample: IndexSample, warming: float, progress: Progress = silent) -> xr.Dataset:
        return sample.index(self.name, threshold=self.threshold, warming=warming, progress=progress)

    def observed(self, network: Network) -> xr.DataArray:
        """At the generator's stations, in their order."""

        def compute() -> xr.DataArray:
            return observed_index(network.dataset, self.name, threshold=self.threshold).sel(
                station=network.stations.ids
            )

        return network.observed_indices.get(self, compute)

    def with_threshold(self, numbers: xr.Dataset) -> xr.Dataset:
        """As a column of its CSV."""
        return numbers if self.threshold is None else numbers.assign_coords(threshold=self.threshold)


def grid_sample(network: Network, settings: Settings, effort: Effort, progress: Progress) -> IndexSample:
    """Simulated years, from which the map of every index, threshold and warming is quick. All visitors share them."""

    def simulate(report: Progress) -> IndexSample:
        grid = Grid.with_cells(network.basemap.box, effort.cells, terrain=network.source.terrain)
        generator = tuned(network, settings)
        return generator.index_sample(grid, years=effort.years, members=effort.members, seed=SEED, progress=report)

    key = (network.source, settings.preset, settings.bandwidth, settings.time_bandwidth)
    return _samples[effort].get(key, simulate, progress)


def place_sample(generator: DailyGenerator, sites: Sites, progress: Progress) -> IndexSample:
    return generator.index_sample(sites, years=PLACE_YEARS, seed=SEED, progress=progress)


def steady_scale(network: Network, question: Question, draft: IndexSample) -> Scale:
    """Spanning the dots, and the field at both ends of the warming slider, so that it holds still in between."""
    observed = question.observed(network)
    ends = [question.simulated(draft, warming)[question.name] for warming in (WARMINGS[0], WARMINGS[-1])]
    values = np.concatenate([observed, *map(network.basemap.shown_values, ends)], axis=None)
    scale = Scale.fitting(Quantity.of(ends[0]).brief, values, "cold" if question.name in _COLD_INDICES else "heat")
    # A count that is zero everywhere has limits on both sides of that.
    is_count = scale.quantity.kind != "temperature"
    return replace(scale, low=0, high=1) if is_count and scale.low < 0 else scale


def index_map(
    network: Network, question: Question, warming: float, numbers: xr.Dataset, scale: Scale, site: Sites
) -> Map:
    observed = question.observed(network)
    dots = "dots stay as observed" if warming else "dots are observed"
    if observed.isnull().all():
        dots = "no station has a value"

    def subtitle(units: Units) -> str:
        threshold = [] if question.threshold is None else [f"threshold {question.threshold_in(units)}"]
        return " · ".join([numbers.attrs["period"], *threshold, dots])

    return Map(
        title=in_scenario(question.label, warming),
        subtitle=subtitle,
        basemap=network.basemap,
        scale=scale,
        field=numbers[question.name],
        sd=numbers[f"{question.name}_sd"],
        values=observed.to_numpy(),
        picked=site,
        numbers=with_scenario(question.with_threshold(numbers), warming),
    )


def prepare_first_map(network: Network, settings: Settings, site: Sites, progress: Progress) -> None:
    """While the page is idle: simulate the draft, and draw a map of its kind, so that the first index is quick."""
    question = Question("frost_days", INDICES["frost_days"].threshold)
    # Whoever asks for an index is told what is wrong.
    with suppress(InputError):
        draft = grid_sample(network, settings, DRAFT, progress)
        numbers = question.simulated(draft, 0.0)
        scale = steady_scale(network, question, draft)
        pattern_for(index_map(network, question, 0.0, numbers, scale, site))
    network.has_index_draft = True


class AtPlace:
    """An index at the picked place, for any warming."""

    def __init__(self, network: Network, question: Question, site: Sites, sample: IndexSample) -> None:
        self._question = question
        self._site = site
        self._sample = sample
        self._results: dict[float, xr.Dataset] = {}
        is_station = site.ids[0] in network.stations.ids
        self.observed = question.observed(network).sel(station=site.ids[0]).item() if is_station else np.nan

    def at(self, warming: float) -> xr.Dataset:
        if warming not in self._results:
            self._results[warming] = self._question.simulated(self._sample, warming).isel(station=0)
        return self._results[warming]

    def chart(self, warming: float) -> Chart:
        question = self._question
        name = self._question.name
        warmings = charted_warmings(warming)
        table = xr.concat(map(self.at, warmings), "scenario_warming", coords="minimal", compat="override")
        table = question.with_threshold(table.assign_coords(scenario_warming=warmings))
        lower = table[f"{name}_lower"]
        upper = table[f"{name}_upper"]
        seen = "Observed" if np.isfinite(self.observed) else ""
        return Chart(
            title=f"{question.label} by scenario",
            subtitle=place_name(self._site),
            x=WARMING,
            y=Quantity.of(table[name]).brief,
            marks={
                "band": Mark.band(warmings, lower, upper, f"{lower.attrs['level']:.0%} interval"),
                "estimate": Mark.line(warmings, table[name], width=2.5),
                "observed": Mark.dots([0], [self.observed], seen, size=9),
            },
            cursor=warming,
            numbers=table.drop_attrs(deep=False),
        )

    def sentence(self, warming: float) -> Wording:
        question = self._question
        place = place_name(self._site)
        period = self.at(0).attrs["period"]

        def worded(units: Units) -> str:
            text = f"{place}, {question.definition(units)}: "
            if warming:
                text += f"{self._amount(warming, units)} in a {scenario_name(warming, units)}, against "
            text += f"{self._amount(0, units, with_interval=not warming)} in the climate of {period}."
            if np.isfinite(self.observed):
                text += f" The station's record gives {self._number(self.observed, units)}."
            return text + " The dots stay as observed." * bool(warming)

        return worded

    def _amount(self, warming: float, units: Units, *, with_interval: bool = True) -> str:
        name = self._question.name
        result = self.at(warming)
        if result[name].isnull():
            return "none in most years"
        estimate = self._number(result[name].item(), units)
        lower = result[f"{name}_lower"]
        upper = result[f"{name}_upper"]
        if not with_interval or (lower + upper).isnull():
            return estimate
        ends = " to ".join(self._number(end.item(), units, with_unit=False) for end in (lower, upper))
        return f"{estimate} ({lower.attrs['level']:.0%} interval {ends})"

    def _number(self, value: float, units: Units, *, with_unit: bool = True) -> str:
        quantity = Quantity.of(self.at(0)[self._question.name])
        style = ".1f" if quantity.kind == "temperature" or abs(value) < 10 else ",.0f"
        return (units.amount if with_unit else units.number)(value, quantity, style)


def charted_warmings(warming: float) -> list[float]:
    return sorted({*WARMINGS, warming})
