"""From a dataset and a history to a fitted model: one run of the sampler for each variable."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import xarray as xr

from thermoscape.homogenisation import chain, remarks
from thermoscape.homogenisation.adjustments import DrawnWaves
from thermoscape.homogenisation.breaks import Break, list_breaks
from thermoscape.homogenisation.documented import Documented
from thermoscape.homogenisation.history import GivenHistory
from thermoscape.homogenisation.model import Fit, Model, Version
from thermoscape.homogenisation.ordering import PARTNERS
from thermoscape.homogenisation.posterior import Posterior
from thermoscape.homogenisation.prior import USUAL_LOG_FACTOR, USUAL_SHIFT, BreakPrior
from thermoscape.homogenisation.record import Network, Record, already_homogenised
from thermoscape.homogenisation.seasonal import fit_waves
from thermoscape.homogenisation.settings import Settings
from thermoscape.runtime.cluster import is_on_cluster, task_map
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes, unlogged
from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.stations.calendar import resolution

_NEIGHBOURS_SHARE = 0.15
"""Of a fit's time, before the sampler starts."""


@dataclass(frozen=True)
class Plan:
    """One run of the sampler. Its steps follow one another, but it needs no other run."""

    record: Record
    network: Network
    documented: Documented
    seed: int
    draws: int

    def sample(self, progress: Progress = silent) -> Fit:
        usual_size = USUAL_LOG_FACTOR if self.record.is_rain else USUAL_SHIFT
        prior = BreakPrior.initial(usual_size, len(self.record.months))
        problem = chain.Problem(self.network.anomalies, self.network.reference, self.documented.chance, prior)
        # As on a cluster's worker, so that sums are rounded alike.
        with single_threaded_blas():
            posterior = chain.sample(problem, self.draws, self.seed, progress)
            breaks = list_breaks(posterior.draws)
            waves = {} if self.record.is_rain else draw_waves(posterior, breaks, self.network, self.seed)
        return Fit(self.record, self.network, self.documented, posterior, breaks, waves, self.seed)


def fit(dataset: xr.Dataset, settings: Settings, history: GivenHistory, progress: Progress) -> Model:
    """To a validated monthly or daily dataset."""
    data_notes = Notes.of(dataset.attrs)
    remarks.on_homogenising_again(dataset, settings, data_notes)
    plans = _plans(dataset, settings, history, data_notes, progress)
    fits = sample_each(plans, portion(progress, _NEIGHBOURS_SHARE, 1))
    version = Version(history.table, {one.record.variable: one for one in fits})
    notes = remarks.all_notes(version, settings, data_notes + history.notes, quiet=False)
    return Model(settings, dataset, first=version, current=version, data_notes=data_notes, notes=notes)


def _plans(
    dataset: xr.Dataset, settings: Settings, history: GivenHistory, data_notes: Notes, progress: Progress
) -> list[Plan]:
    """One for each variable that was asked for, and then for any partners."""
    records = [Record.of(dataset, name, data_notes) for name in settings.variables]
    partners = _partners_to_fit(dataset, settings.variables)
    share = _NEIGHBOURS_SHARE / (len(records) + len(partners))

    def plan(number: int, record: Record, notes: Notes, history_notes: Notes) -> Plan:
        network = Network.of(record, notes, portion(progress, share * number, share * (number + 1)))
        documented = Documented.of(history.table, record, network, history_notes)
        return Plan(record, network, documented, settings.seed, settings.draws)

    plans = [plan(number, record, data_notes, history.notes) for number, record in enumerate(records)]
    for name in partners:
        unheard = Notes()
        # A partner that cannot be homogenised stays as it is in any run.
        with suppress(InputError), unlogged():
            plans.append(plan(len(plans), Record.of(dataset, name, unheard), unheard, unheard))
    return plans


def _partners_to_fit(dataset: xr.Dataset, variables: tuple[str, ...]) -> list[str]:
    """A day's range can be less than an adjustment. To stay in order with another run's result, one must know it."""
    if resolution(dataset) != "daily":
        return []
    settled = {*variables, *already_homogenised(dataset)}
    partners = [partner for name, partner in PARTNERS.items() if name in variables]
    return [partner for partner in partners if partner in dataset and partner not in settled]


def sample_each(plans: Sequence[Plan], progress: Progress) -> Iterator[Fit]:
    """Side by side on a cluster. Otherwise in turn, so that each run reports its progress and can be cancelled."""
    if plans and is_on_cluster():
        for done, sampled in enumerate(task_map(Plan.sample, plans), 1):
            progress(done / len(plans), "Weighing the breaks")
            yield sampled
        return
    for done, plan in enumerate(plans):
        yield plan.sample(portion(progress, done / len(plans), (done + 1) / len(plans)))


def draw_waves(posterior: Posterior, breaks: list[Break], network: Network, seed: int) -> dict[int, DrawnWaves]:
    """The annual waves of these breaks, by the record's row."""
    fitted = {int(network.rows[station]): waves for station, waves in fit_waves(posterior, breaks).items()}
    return {row: DrawnWaves.of(waves, row, len(posterior.draws), seed) for row, waves in fitted.items()}
