"""What a check found, with its remedy."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from thermoscape.runtime.notes import listing
from thermoscape.stations.model import station_labels


def _unchanged(dataset: xr.Dataset) -> xr.Dataset:
    """Apply the remedy. `QualityReport.apply` does so for several flaws in the right order, and leaves a note.

    Parameters
    ----------
    dataset
        The data that was checked.

    Returns
    -------
    xarray.Dataset
        The data with the remedy applied, if there is one.
    """
    return dataset


@dataclass(frozen=True)
class Flaw:
    """What one check of a `QualityReport` found.

    Parameters
    ----------
    check
        Its name, one of `CHECKS`.
    sentence
        What was found, and where.
    stations
        The ids of the stations concerned.
    remedy
        In words, what `QualityReport.apply` does about it; empty if nothing is left to do.
    mend
        The remedy, as a function from a dataset to a mended copy.
    reports
        A row for each faulty report, if the check lists them.

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.quality import QualityReport
    >>> data = read("example:colorado-monthly").sel(station=["050848", "053005"])
    >>> data["tmin"].loc["050848", "1990-07-01"] = 35
    >>> flaw = QualityReport(data, checks=["inverted"]).flaws["inverted"]
    >>> flaw.stations, flaw.remedy
    (['050848'], 'blank those readings')
    """

    check: str
    sentence: str
    stations: list[str]
    remedy: str = ""
    mend: Callable[[xr.Dataset], xr.Dataset] = _unchanged
    reports: pd.DataFrame | None = field(default=None, compare=False)


def names_of(dataset: xr.Dataset, is_flagged: np.ndarray) -> str:
    """The flagged stations, as a sentence lists them."""
    return listing(np.array(station_labels(dataset))[is_flagged])


def ids_of(dataset: xr.Dataset, is_flagged: np.ndarray) -> list[str]:
    return dataset["station"].to_numpy()[is_flagged].tolist()
