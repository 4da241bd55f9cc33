"""A completed record, as a labelled dataset."""

from typing import Any

import numpy as np
import xarray as xr

from thermoscape.infill.model import Model
from thermoscape.infill.prediction import FLAGS, Filled
from thermoscape.infill.record import MONTHS, Source, calendar_months
from thermoscape.infill.settings import Settings
from thermoscape.io.provenance import provenance
from thermoscape.stations.estimates import estimate_attrs
from thermoscape.stations.kinds import NO_UNIT, NUMBER
from thermoscape.stations.units import VARIABLES

PRIOR_WEIGHT = NUMBER.named("weight of the prior")
_ON_TIME = ("station", "time")
_ON_MONTH = ("station", "month")


def labelled(filled: Filled, data: xr.Dataset, variable: str, level: float) -> xr.Dataset:
    """On the coordinates of the `data` that was filled."""
    attrs = estimate_attrs(variable, VARIABLES[variable].attrs, level)
    variables: dict[str, tuple] = {
        name: (_ON_TIME, values, attrs[name]) for name, values in zip(attrs, filled.summaries, strict=True)
    }
    meanings = {"flag_values": np.array(list(FLAGS.values()), np.int8), "flag_meanings": " ".join(FLAGS)}
    variables[f"{variable}_flag"] = (_ON_TIME, filled.flags, NO_UNIT.named("origin of the value") | meanings)
    variables["cv_residual"] = (_ON_TIME, filled.residuals, NUMBER.named("standardised cross-validation residual"))
    variables["skill"] = (_ON_MONTH, filled.skill, NUMBER.named("cross-validated RMS error over the station's SD"))
    if len(filled.members):
        variables[f"{variable}_members"] = (("member", *_ON_TIME), filled.members, VARIABLES[variable].attrs)
    return xr.Dataset(variables, {**data.coords, "month": MONTHS})


def whole_network(model: Model, source: Source, filled: Filled, level: float) -> xr.Dataset:
    """All that `MonthlyInfiller.predict` gives but the provenance."""
    variable = VARIABLES[source.variable]
    normal_attrs = variable.kind.named(f"climatological mean of {variable.long_name}")
    anomalies = _anomalies(model, filled.summaries[0], source.span)
    return labelled(filled, source.data, source.variable, level).assign(
        normal=(_ON_MONTH, _on_all_stations(source, _normals(model)), normal_attrs),
        nu=(_ON_MONTH, _on_all_stations(source, model.nu), PRIOR_WEIGHT),
        anomaly=(_ON_TIME, _on_all_stations(source, anomalies), NUMBER.named("standardised anomaly")),
    )


def made_by(settings: Settings, source: Source, level: float, seed: int) -> dict[str, Any]:
    """The attributes of a completed record."""
    used = {"neighbours": settings.neighbour_count, "normals": settings.normals is not None, "level": level}
    title = f"Monthly {settings.variable} with its gaps filled"
    attrs = provenance(title, source.data.attrs, settings.as_dict() | used, seed, source.notes)
    return attrs | {"featureType": "timeSeries"}


def _normals(model: Model) -> np.ndarray:
    """In mm or °C, on (station, month). The mean of a square is the squared mean plus the variance."""
    climatology = model.climatology
    normals = np.maximum(climatology.mean, 0) ** 2 + climatology.sd**2 if model.record.is_rain else climatology.mean
    return np.where(model.network.months_seen, normals, np.nan)


def _anomalies(model: Model, completed: np.ndarray, span: slice) -> np.ndarray:
    """Of the record's stations, in standard deviations."""
    record = model.record
    months = calendar_months(len(record.months))[span]
    values = np.sqrt(completed[record.rows]) if record.is_rain else completed[record.rows]
    return ((values - model.climatology.mean[:, months]) / model.climatology.sd[:, months]).astype(np.float32)


def _on_all_stations(source: Source, values: np.ndarray) -> np.ndarray:
    """From the record's stations to the data's, with NaN for those that are not filled."""
    result = np.full((source.data.sizes["station"], *values.shape[1:]), np.nan, dtype=values.dtype)
    result[source.record.rows] = values
    return result
