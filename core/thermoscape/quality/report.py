"""Running the checks, and applying their remedies."""

from collections.abc import Callable, Collection
from copy import copy

import pandas as pd
import xarray as xr

from thermoscape.quality import reading_checks, station_checks
from thermoscape.quality.contradictions.table import no_reports
from thermoscape.quality.coverage import completeness
from thermoscape.quality.flaw import Flaw
from thermoscape.runtime.errors import require_choice
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.spatial.terrain import TerrainSource
from thermoscape.stations.model import validate

# Remedies that blank readings come before the one that moves them, and those that change the dataset's shape last.
_CHECKS: dict[str, Callable[[xr.Dataset], Flaw | None]] = {
    "impossible": reading_checks.impossible,
    "inverted": reading_checks.inverted,
    "stuck": reading_checks.stuck,
    "contradicted": reading_checks.contradicted,
    "late": reading_checks.late,
    "elevation": station_checks.elevation,
    "stray": reading_checks.stray,
    "shared": station_checks.shared,
    "sparse": station_checks.sparse,
    "unplaced": station_checks.unplaced,
}
CHECKS = tuple(_CHECKS)
"""The names of the checks, in the order in which their remedies are applied."""


class QualityReport:
    """What is doubtful in a dataset, which is never changed. ``str`` gives it as text.

    Parameters
    ----------
    dataset
        Station data at any time step.
    terrain
        What elevations are checked against; by default the bundled terrain.
    checks
        Those of `CHECKS` to run; by default all. Only "contradicted" is slow, since it fits a model.
    progress
        Is called with the share that is done and the name of the step.

    Attributes
    ----------
    dataset : xarray.Dataset
        The data that was checked, validated.
    flaws : dict
        A `Flaw` for each check that found something, by the check's name.

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.quality import QualityReport
    >>> data = read("example:colorado-monthly").sel(station=["050848", "053005"])
    >>> data["tmin"].loc["050848", "1990-07-01"] = 35
    >>> report = QualityReport(data)
    >>> list(report.flaws)
    ['inverted']
    >>> report.apply(["inverted"])["tmin"].loc["050848", "1990-07-01"].item()
    nan
    """

    def __init__(
        self,
        dataset: xr.Dataset,
        *,
        terrain: TerrainSource = None,
        checks: Collection[str] | None = None,
        progress: Progress = silent,
    ) -> None:
        self.dataset = validate(dataset)
        self.flaws: dict[str, Flaw] = {}
        self._terrain = terrain
        self._checked: frozenset[str] = frozenset()
        self._run(CHECKS if checks is None else checks, progress)

    @property
    def contradicted(self) -> pd.DataFrame:
        """The daily reports that neighbours contradict: station, date, variable, value, expected (°C) and cause."""
        flaw = self.including(["contradicted"]).flaws.get("contradicted")
        return no_reports() if flaw is None or flaw.reports is None else flaw.reports.copy()

    def including(self, checks: Collection[str], progress: Progress = silent) -> "QualityReport":
        """Run further checks.

        Parameters
        ----------
        checks
            Some of `CHECKS`. Those that have been run are not run again.
        progress
            Is called with the share that is done and the name of the step.

        Returns
        -------
        QualityReport
            A copy that has their flaws too.
        """
        fuller = copy(self)
        fuller._run(checks, progress)
        return fuller

    def apply(self, checks: Collection[str]) -> xr.Dataset:
        """Mend what some checks found.

        Parameters
        ----------
        checks
            Those of `CHECKS` whose remedies are wanted. Any that have not been run are run first.

        Returns
        -------
        xarray.Dataset
            A copy of the data with the remedies applied, and a note of each.
        """
        dataset = self.dataset
        notes = Notes.of(dataset.attrs)
        for name, flaw in self.including(checks).flaws.items():
            if name in checks and flaw.remedy:
                dataset = flaw.mend(dataset)
                notes.add(f"{flaw.sentence} Done: {flaw.remedy}.")
        return validate(dataset.assign_attrs(notes.as_attrs()))

    def __str__(self) -> str:
        by_year = completeness(self.dataset)
        lines = [f"The record is {by_year.weighted(by_year['steps']).mean().item():.0%} complete."]
        for name, flaw in self.flaws.items():
            lines.append(f"{flaw.sentence} [{name}: {flaw.remedy}]" if flaw.remedy else flaw.sentence)
        if not self.flaws:
            lines.append("No check found anything.")
        return "\n".join(lines)

    def _run(self, names: Collection[str], progress: Progress) -> None:
        """It makes a new `flaws`, since a copy shares the old with its original."""
        for name in names:
            require_choice("A check", name, CHECKS)
        due = [name for name in CHECKS if name in names and name not in self._checked]
        found = dict(self.flaws)
        for done, name in enumerate(due):
            progress(done / len(due), "Checking quality")
            if flaw := self._check(name, portion(progress, done / len(due), (done + 1) / len(due))):
                found[name] = flaw
        self.flaws = {name: found[name] for name in CHECKS if name in found}
        self._checked = self._checked.union(due)

    def _check(self, name: str, progress: Progress) -> Flaw | None:
        """Two checks need more than the data."""
        if name == "elevation":
            return station_checks.elevation(self.dataset, self._terrain)
        if name == "contradicted":
            return reading_checks.contradicted(self.dataset, progress)
        return _CHECKS[name](self.dataset)
