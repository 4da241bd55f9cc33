"""From an hourly network to a fitted model, as each preset does it."""

import xarray as xr

from thermoscape.imputation import remarks
from thermoscape.imputation.climatology import Climatology
from thermoscape.imputation.clock import HOUR
from thermoscape.imputation.kernels import Kernel
from thermoscape.imputation.likelihood import PAPER_CHUNK_DAYS, STATIONS_IN_CHUNK, chunks_of
from thermoscape.imputation.model import Model
from thermoscape.imputation.optimiser import Search
from thermoscape.imputation.record import Network
from thermoscape.imputation.settings import Settings
from thermoscape.imputation.storage import StoredParameters
from thermoscape.runtime.cache import cached
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.parallel import single_threaded_blas
from thermoscape.runtime.progress import Progress

_PAPER_CHUNKS = 37
"""A year's worth."""
_DEFAULT_CHUNK_DAYS = 5
_DEFAULT_CHUNKS = 18
"""Far less than the paper's, since what remains uncertain is learnt from each daily station anyway."""


def fit(hourly: xr.Dataset, settings: Settings, *, cache: bool, progress: Progress) -> Model:
    notes = Notes.of(getattr(hourly, "attrs", {}))
    network = Network.of(hourly, notes)
    if not settings.paper:
        network = network.thinned(HOUR)
    climatology = Climatology.of(network, cycles=not settings.paper)
    anomalies = climatology.anomalies(network)
    start = settings.starting_kernel

    def optimise() -> StoredParameters:
        best = _fit_as_paper(start, network, progress) if settings.paper else _fit_default(start, anomalies, progress)
        return StoredParameters(best.parameters)

    kernel = start
    if settings.optimise:
        key = {"kernel": repr(start), "paper": settings.paper}
        found = cached(hourly, key, optimise, StoredParameters.load) if cache else optimise()
        kernel = start.with_parameters(found.values)
    remarks.on_network(network, notes)
    return Model(settings, network, anomalies, climatology, kernel, dict(hourly.attrs) | notes.as_attrs())


def _fit_as_paper(start: Kernel, reports: Network, progress: Progress) -> Kernel:
    """To the reports themselves, whose means are left to eq. 6. The prior is too wide to matter."""
    chunks = chunks_of(reports, PAPER_CHUNK_DAYS, STATIONS_IN_CHUNK, _PAPER_CHUNKS)
    return Search(start, prior_sd=5.0, tolerance=0.5).run(chunks, progress)


def _fit_default(start: Kernel, anomalies: Network, progress: Progress) -> Kernel:
    chunks = chunks_of(anomalies, _DEFAULT_CHUNK_DAYS, STATIONS_IN_CHUNK, _DEFAULT_CHUNKS)
    with single_threaded_blas():
        return Search(start, prior_sd=0.5, tolerance=2.0).run(chunks, progress)
