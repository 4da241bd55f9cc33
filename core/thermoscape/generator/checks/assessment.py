"""A generator's extremes, spells and year-to-year variation, beside those of any record of its stations."""

import xarray as xr

from thermoscape.generator import remarks
from thermoscape.generator.checks.observations import Observations
from thermoscape.generator.estimator import DailyGenerator
from thermoscape.generator.scores import compare_records
from thermoscape.runtime.errors import InputError
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.progress import Progress, silent
from thermoscape.stations.kinds import NO_UNIT, described, synthetic_mark


def check_generator(
    generator: DailyGenerator,
    dataset: xr.Dataset,
    *,
    members: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> xr.Dataset:
    """Score a generator's extremes, skew, spells and year-to-year variation against a record.

    `DailyGenerator.fit` makes a quicker check of this kind, on part of its own record. A short record can hide a large
    miss, so look at the noise too.

    Parameters
    ----------
    generator
        A fitted one.
    dataset
        Daily ``tmin`` and ``tmax`` in °C at some of its stations, with ten or more complete years. They may be other
        years than were fitted.
    members
        How many records to simulate. By default enough for 120 years.
    seed
        The same seed gives the same result.
    progress
        Called with the fraction done and the name of the step.

    Returns
    -------
    xarray.Dataset
        On ``score``, in each one's ``unit``: the ``observed`` and ``simulated`` means over the stations, the ``miss``
        (a share of the observed value where ``relative``), its ``tolerance`` and its standard error, ``noise``. A score
        is ``met`` if it is within its tolerance, and ``fails`` if it is outside by more than chance explains. The notes
        put failures into words.

    Examples
    --------
    >>> from thermoscape.generator import DailyGenerator, check_generator
    >>> from thermoscape.io import read
    >>> data = read("example:colorado-daily").isel(station=slice(0, None, 12))  # synthetic
    >>> data = data.sel(time=slice("2006", "2020"))
    >>> generator = DailyGenerator().fit(data)
    >>> scores = check_generator(generator, data, members=2)
    >>> hottest = scores.sel(score="mean hottest day")
    >>> round(hottest["observed"].item()), round(hottest["simulated"].item()), hottest["fails"].item()
    (37, 37, False)
    """
    record = Observations.of(generator, dataset)
    simulation = record.simulated_by(generator, members, seed, progress)
    scores = compare_records(record.values, simulation, record.dates, southern=bool(record.stations.lat.mean() < 0))
    if not scores:
        raise InputError(remarks.TOO_SHORT)

    def column(meaning: str, values: list) -> xr.Variable:
        return xr.Variable("score", values, NO_UNIT.named(meaning))

    columns = {
        "observed": column("observed statistic", [score.observed for score in scores]),
        "simulated": column("simulated statistic", [score.simulated for score in scores]),
        "miss": column("simulated less observed", [score.miss for score in scores]),
        "relative": column("the miss is a share of the observed", [score.target.is_relative for score in scores]),
        "tolerance": column("largest acceptable miss", [score.target.tolerance for score in scores]),
        "noise": column("standard error of the miss", [score.noise for score in scores]),
        "met": column("the miss is within its tolerance", [score.is_met for score in scores]),
        "fails": column("the tolerance is exceeded beyond chance", [score.fails for score in scores]),
    }
    coords = {
        "score": column("statistic", [score.name for score in scores]),
        "unit": column("unit of the statistic", [score.target.units for score in scores]),
    }
    notes = Notes(remarks.failures(scores, "the whole record"))
    table = xr.Dataset(columns, coords, notes.as_attrs())
    return described(table, generator._source_attrs | synthetic_mark(dataset.attrs))
