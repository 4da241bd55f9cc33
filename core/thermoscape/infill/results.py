"""Completing every station of a fitted model, and labelling the result."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from thermoscape.infill.distributions import summary
from thermoscape.infill.ensemble import Ensemble
from thermoscape.infill.estimate import Estimate
from thermoscape.infill.model import STATIONS_IN_TASK, Model
from thermoscape.infill.record import monthly_mean
from thermoscape.io.storage.scratch import result_array
from thermoscape.runtime.cluster import task_map
from thermoscape.runtime.progress import Progress
from thermoscape.stations.estimates import estimate_attrs
from thermoscape.stations.kinds import NO_UNIT, NUMBER
from thermoscape.stations.units import VARIABLES

FLAGS = {"observed": 0, "filled": 1, "climatology": 2, "not_filled": 3}
"""A month is "climatology" when no neighbour reported in it."""
PRIOR_WEIGHT = NUMBER.named("weight of the prior")


@dataclass(frozen=True)
class Filled:
    """Arrays end in (station, time), and cover all the dataset's stations."""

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
        summaries = np.stack([observed, observed * 0, observed, observed])
        flags = np.where(np.isnan(observed), FLAGS["not_filled"], FLAGS["observed"]).astype(np.int8)
        copies = result_array((members, *observed.shape))
        copies[:] = observed
        return cls(
            observed,
            summaries,
            copies,
            flags,
            np.full(observed.shape, np.nan, np.float32),
            np.full((len(observed), 12), np.nan),
        )

    def put(
        self,
        row: int,
        model: Model,
        station: int,
        estimate: Estimate,
        span: slice,
        level: float,
        ensemble: Ensemble | None,
    ) -> None:
        record = model.record
        gaps = np.isnan(self.observed[row]) & np.tile(model.network.months_seen, len(record.months) // 12)[span]
        described = summary(estimate, level, is_rain=record.is_rain, median=model.is_paper)
        self.summaries[:, row, gaps] = described[:, span][:, gaps].astype(estimate_dtype(model))
        alone = estimate.spatial.neighbours[span, 0] < 0
        self.flags[row, gaps] = np.where(alone, FLAGS["climatology"], FLAGS["filled"])[gaps]
        error = record.values[station] - estimate.centre
        self.residuals[row] = (error / estimate.scale)[span]
        squares, counts = monthly_mean(error[None] ** 2)
        self.skill[row] = np.where(counts, np.sqrt(squares) / model.climatology.sd[station], np.nan)
        if ensemble:
            draws = ensemble.draw(station, estimate)[:, span][:, gaps]
            self.members[:, row, gaps] = np.maximum(draws, 0) ** 2 if record.is_rain else draws


def estimate_dtype(model: Model) -> type:
    """The record is modelled in single precision, so more digits only make stored results larger. The paper's preset
    keeps them, so that its equations can be checked."""
    return np.float64 if model.is_paper else np.float32


def fill(
    model: Model,
    observed: np.ndarray,
    span: slice,
    members: int,
    level: float,
    seed: int,
    progress: Progress,
) -> Filled:
    ensemble, rows = Ensemble(model, members, seed) if members else None, model.record.rows
    filled = Filled.empty(observed, members)

    def complete(station: int) -> Filled:
        own = Filled.empty(observed[rows[station], None], members)
        own.put(0, model, station, model.estimate(station), span, level, ensemble)
        return own

    for done, (row, own) in enumerate(
        zip(rows, task_map(complete, range(len(rows)), STATIONS_IN_TASK), strict=True), 1
    ):
        for name in ("summaries", "members", "flags", "residuals", "skill"):
            getattr(filled, name)[..., row, :] = getattr(own, name)[..., 0, :]
        progress(done / len(rows), "Filling the gaps")
    return filled


def labelled(filled: Filled, variable: str, level: float) -> dict[str, tuple]:
    dims = ("station", "time")
    estimates = zip(estimate_attrs(variable, VARIABLES[variable].attrs, level).items(), filled.summaries, strict=True)
    variables: dict[str, tuple] = {name: (dims, values, attrs) for (name, attrs), values in estimates}
    meanings = {"flag_values": np.array(list(FLAGS.values()), np.int8), "flag_meanings": " ".join(FLAGS)}
    variables[f"{variable}_flag"] = (dims, filled.flags, NO_UNIT.named("origin of the value") | meanings)
    variables["cv_residual"] = (dims, filled.residuals, NUMBER.named("standardised cross-validation residual"))
    variables["skill"] = (
        ("station", "month"),
        filled.skill,
        NUMBER.named("cross-validated RMS error over the station's SD"),
    )
    if len(filled.members):
        variables[f"{variable}_members"] = (("member", *dims), filled.members, VARIABLES[variable].attrs)
    return variables


def on_all_stations(model: Model, count: int, values: np.ndarray) -> np.ndarray:
    result = np.full((count, *values.shape[1:]), np.nan, dtype=values.dtype)
    result[model.record.rows] = values
    return result


def climate_variables(model: Model, variable: str, count: int) -> dict[str, tuple]:
    climatology, dims = model.climatology, ("station", "month")
    normal = np.maximum(climatology.mean, 0) ** 2 + climatology.sd**2 if model.record.is_rain else climatology.mean
    return {
        "normal": (
            dims,
            on_all_stations(model, count, np.where(model.network.months_seen, normal, np.nan)),
            VARIABLES[variable].kind.named(f"climatological mean of {VARIABLES[variable].long_name}"),
        ),
        "nu": (dims, on_all_stations(model, count, model.nu), PRIOR_WEIGHT),
    }


def anomalies(model: Model, values: np.ndarray, span: slice) -> xr.Variable:
    """Of completed `values` on (station, time), in standard deviations."""
    record, months = model.record, np.arange(len(model.record.months))[span] % 12
    own = np.sqrt(values[record.rows]) if record.is_rain else values[record.rows]
    standardised = ((own - model.climatology.mean[:, months]) / model.climatology.sd[:, months]).astype(np.float32)
    return xr.Variable(
        ("station", "time"), on_all_stations(model, len(values), standardised), NUMBER.named("standardised anomaly")
    )
