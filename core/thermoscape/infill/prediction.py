"""Completing the stations of a fitted model, in mm or °C."""

from dataclasses import dataclass

import numpy as np

from thermoscape.infill.distributions import in_readings
from thermoscape.infill.estimate import Estimate
from thermoscape.infill.model import STATIONS_IN_TASK, Model
from thermoscape.infill.record import Source, monthly_counts, monthly_mean, through_years
from thermoscape.infill.simulation import Ensemble
from thermoscape.io.storage.scratch import result_array
from thermoscape.runtime.cluster import task_map
from thermoscape.runtime.progress import Progress

FLAGS = {"observed": 0, "filled": 1, "climatology": 2, "not_filled": 3}
"""The codes of a result's ``X_flag``. A month is "climatology" when no neighbour reported in it."""


@dataclass(frozen=True)
class Filled:
    """Arrays end in (station, time), for the times of the data."""

    observed: np.ndarray
    summaries: np.ndarray
    """Estimate, SD, lower and upper."""
    members: np.ndarray
    flags: np.ndarray
    residuals: np.ndarray
    """Cross-validated and standardised."""
    skill: np.ndarray
    """On (station, month): cross-validated RMS error over the station's SD."""

    @classmethod
    def empty(cls, observed: np.ndarray, members: int) -> "Filled":
        """With the observed values in place, and nothing yet in the gaps."""
        copies = result_array((members, *observed.shape))
        copies[:] = observed
        return cls(
            observed=observed,
            summaries=np.stack([observed, observed * 0, observed, observed]),
            members=copies,
            flags=np.where(np.isnan(observed), FLAGS["not_filled"], FLAGS["observed"]).astype(np.int8),
            residuals=np.full(observed.shape, np.nan, np.float32),
            skill=np.full((len(observed), 12), np.nan),
        )

    def put(self, row: int, one_station: "Filled") -> None:
        self.summaries[:, row] = one_station.summaries[:, 0]
        self.members[:, row] = one_station.members[:, 0]
        self.flags[row] = one_station.flags[0]
        self.residuals[row] = one_station.residuals[0]
        self.skill[row] = one_station.skill[0]


@dataclass(frozen=True)
class Filler:
    """What is the same for every station. It is sent to a cluster's workers, so it holds no dataset."""

    model: Model
    span: slice
    """Of the data's months in the record's whole years."""
    level: float
    ensemble: Ensemble | None = None

    def one_station(self, station: int, observed: np.ndarray, estimate: Estimate) -> Filled:
        """`observed` is on (1, time)."""
        model = self.model
        record = model.record
        span = self.span
        filled = Filled.empty(observed, self.ensemble.members if self.ensemble else 0)
        can_be_filled = through_years(model.network.months_seen, len(record.months))[span]
        gaps = np.isnan(observed[0]) & can_be_filled

        summaries = in_readings(estimate, self.level, is_rain=record.is_rain, median=model.is_paper)
        filled.summaries[:, 0, gaps] = summaries[:, span][:, gaps].astype(estimate_dtype(model))
        has_no_neighbour = estimate.spatial.neighbours[span, 0] < 0
        filled.flags[0, gaps] = np.where(has_no_neighbour, FLAGS["climatology"], FLAGS["filled"])[gaps]
        if self.ensemble:
            draws = self.ensemble.draw(station, estimate)[:, span][:, gaps]
            filled.members[:, 0, gaps] = np.maximum(draws, 0) ** 2 if record.is_rain else draws

        error = record.values[station] - estimate.centre
        filled.residuals[0] = (error / estimate.scale)[span]
        relative_error = np.sqrt(monthly_mean(error**2)) / model.climatology.sd[station]
        filled.skill[0] = np.where(monthly_counts(error), relative_error, np.nan)
        return filled


def estimate_dtype(model: Model) -> type:
    """The record is modelled in single precision, so more digits only make stored results larger.

    The paper's preset keeps them, so that its equations can be checked.
    """
    return np.float64 if model.is_paper else np.float32


def fill_all(model: Model, source: Source, level: float, ensemble: Ensemble | None, progress: Progress) -> Filled:
    """At all the data's stations. Those that are not in the model's record stay as they are."""
    observed = source.observed()
    rows = model.record.rows
    filler = Filler(model, source.span, level, ensemble)

    def complete(station: int) -> Filled:
        return filler.one_station(station, observed[rows[station], None], model.estimate(station))

    filled = Filled.empty(observed, ensemble.members if ensemble else 0)
    for station, own in enumerate(task_map(complete, range(len(rows)), STATIONS_IN_TASK)):
        filled.put(rows[station], own)
        progress((station + 1) / len(rows), "Filling the gaps")
    return filled
