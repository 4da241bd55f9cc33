"""What a thermometer or a gauge would have read at any place: the long-term field plus the year's anomaly."""

import numpy as np

from thermoscape.areal.mixture import Mixture
from thermoscape.areal.model import Model
from thermoscape.areal.posterior import NODES
from thermoscape.areal.prior import Structure
from thermoscape.io.storage.scratch import result_array
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial.sites import Sites


def distribution(
    model: Model,
    year: int,
    sites: Sites,
    *,
    structure: Structure | None = None,
    plug_in: bool = False,
    nodes: int = NODES,
    progress: Progress = silent,
) -> Mixture:
    """Of the readings in one year, in °C or mm. `ArealKriging.distribution` explains the options."""
    field = model.posterior(year)
    if plug_in:
        field = field.plug_in()
    elif structure:
        field = field.given(structure)
    if not model.fit.with_offsets:
        return model.settings.distribution_of_readings(field.at(sites, nodes, progress))

    if plug_in:
        long_term = model.climatology.plug_in().at(sites, nodes, portion(progress, 0, 0.5))
    else:
        long_term = model.long_term(sites, nodes, portion(progress, 0, 0.5))
    anomaly = field.at(sites, nodes, portion(progress, 0.5, 1))
    return model.settings.distribution_of_readings(anomaly + long_term)


def summaries(model: Model, sites: Sites, level: float, progress: Progress) -> np.ndarray:
    """The mean, the SD and the interval's two ends, on (4, site, year)."""

    def summarise(year: int) -> list[np.ndarray]:
        return distribution(model, year, sites).summary(level)

    if model.fit.with_offsets:
        # Once, before the years run side by side.
        model.long_term(sites)
    parts = result_array((4, len(sites), len(model.fit.years)), float)
    for column, summary in enumerate(model.by_year(summarise, progress, "Kriging each year")):
        parts[..., column] = model.settings.possible(np.array(summary))
    return parts
