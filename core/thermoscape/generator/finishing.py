"""From the autoregression's states to °C: the slow fields, spells, the skew, the climate, and Tmax above Tmin."""

from dataclasses import dataclass

import numpy as np

from thermoscape.generator.anomalies.months import MONTHS_TO_DAYS
from thermoscape.generator.anomalies.ordering import keep_ordered, sd_of_range
from thermoscape.generator.anomalies.slow import SlowDraws
from thermoscape.generator.anomalies.spells import linger
from thermoscape.generator.model import Model
from thermoscape.generator.runs import Run, days_first
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial.sites import Sites
from thermoscape.stations.calendar import day_of_year


@dataclass(frozen=True)
class _Seasonal:
    """What each site needs on some days of the year, each on (day of year, 1, variable, site)."""

    sd: np.ndarray
    """Of the anomaly, in °C."""
    range_sd: np.ndarray
    """Of Tmax − Tmin, in °C. It lacks the variable axis."""
    fast_factor: np.ndarray
    """Gives the states the variance that the slow fields leave."""
    lingering: list[np.ndarray]
    """The arguments of `linger`; none if the model has no spells."""

    @classmethod
    def of(cls, model: Model, sites: Sites, columns: np.ndarray, progress: Progress) -> "_Seasonal":
        sd = model.spread.on_days(sites, columns, portion(progress, 0, 0.2))["anomaly_sd"]
        calibration = model.calibration(sites, columns, portion(progress, 0.2, 1))
        slow_share = np.zeros((2, len(sites), 12), dtype=np.float32)
        for shares in model.slow_shares(sites).values():
            slow_share += shares.total
        fast_share = 1 - slow_share @ MONTHS_TO_DAYS[:, columns]
        return cls(
            sd=days_first(sd),
            range_sd=days_first(sd_of_range(sd, calibration["correlation"]))[:, :, 0],
            fast_factor=days_first(calibration["inflation"] * np.sqrt(fast_share)),
            lingering=[days_first(calibration[key]) for key in ("lag", "angle", "angle_slope") if key in calibration],
        )


def temperatures(
    run: Run, sites: Sites, states: np.ndarray, *, with_local: bool = True, progress: Progress = silent
) -> np.ndarray:
    """mean + SD · g(fast + slow), in °C on (day, member, variable, site).

    The `states` are the fast part, and begin on the eve of the run, which `linger` needs. Unless `with_local`, the
    slow fields lack the part that is each site's own.
    """
    model = run.model
    if model.paper:
        return states[1:]
    days = day_of_year(run.dates)
    dates_with_eve = np.arange(run.dates[0] - 1, run.dates[-1] + 1)
    columns, column_of_date = np.unique(day_of_year(dates_with_eve) - 1, return_inverse=True)
    seasonal = _Seasonal.of(model, sites, columns, portion(progress, 0, 0.5))
    margins = model.margins(sites, days, portion(progress, 0.5, 1))
    draws = SlowDraws(run.seed, run.members, dates_with_eve, sites, model.place_keys(sites) if with_local else None)
    slow_fields = [draws.field(pace, shares) for pace, shares in model.slow_shares(sites).items()]
    means = model.normals.of_members(sites, run.dates, run.seed, run.members)

    result = np.empty_like(states[1:], order="C")
    for rows in run.pieces(sites):
        rows_with_eve = slice(rows.start, rows.stop + 1)
        own_columns = column_of_date[1:][rows]
        anomalies = states[rows_with_eve] * seasonal.fast_factor[column_of_date[rows_with_eve]]
        for field in slow_fields:
            anomalies += field.on(rows_with_eve)
        if seasonal.lingering:
            anomalies = linger(anomalies, *(part[own_columns] for part in seasonal.lingering))
        else:
            anomalies = anomalies[1:]
        if margins is not None:
            anomalies = margins.shape(anomalies, days[rows])
        unordered = means[rows] + seasonal.sd[own_columns] * anomalies
        result[rows] = keep_ordered(unordered, means[rows], seasonal.range_sd[own_columns])
    return result
