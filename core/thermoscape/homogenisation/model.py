"""A fitted homogenisation: for each variable the sampler's posterior, the breaks that are listed, and their waves."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd
import xarray as xr

from thermoscape.homogenisation.adjustments import Adjustments, DrawnWaves
from thermoscape.homogenisation.breaks import Break
from thermoscape.homogenisation.documented import Documented
from thermoscape.homogenisation.posterior import Posterior
from thermoscape.homogenisation.record import Network, Record
from thermoscape.homogenisation.settings import Settings
from thermoscape.runtime.errors import require_choice
from thermoscape.runtime.notes import Notes


@dataclass(frozen=True)
class Fit:
    """One variable's. `posterior` and `breaks` are by the network's station, and all else by the record's row."""

    record: Record
    network: Network
    documented: Documented
    posterior: Posterior
    breaks: list[Break]
    waves: dict[int, DrawnWaves]
    seed: int
    further_runs: dict[int, Adjustments] = field(default_factory=dict, init=False)
    """Those that `simulation` has made for members beyond the draws, by their number from 1."""

    @cached_property
    def adjustments(self) -> Adjustments:
        return Adjustments.of(self.record, self.network, self.posterior, self.waves, self.seed)

    @property
    def left_alone(self) -> list[str]:
        """The ids of the stations that are not adjusted."""
        return self.record.ids[~self.network.is_adjusted].tolist()


@dataclass(frozen=True)
class Version:
    """The fits under one history."""

    history: pd.DataFrame
    fits: dict[str, Fit]
    """By variable. With daily data, an extreme's partner may be among them though it was not asked for."""


@dataclass(frozen=True)
class Model:
    settings: Settings
    data: xr.Dataset
    first: Version
    """As the sampler ran. Every edit of the history starts from this."""
    current: Version
    """After any edit."""
    data_notes: Notes
    """Those that no edit changes."""
    notes: Notes

    def fit_of(self, variable: str | None = None) -> Fit:
        """Of a variable that was asked for, by default the first."""
        variables = self.settings.variables
        variable = variables[0] if variable is None else variable
        require_choice("The variable", variable, variables)
        return self.current.fits[variable]
