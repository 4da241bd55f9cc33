"""The model's numbers as labelled xarray results, with their provenance and notes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from thermoscape.generator import labels
from thermoscape.generator.model import Model
from thermoscape.generator.prediction import SeasonalSd, Semivariances
from thermoscape.generator.record import VARIABLE_NAMES, variable_index
from thermoscape.generator.scenario import Scenario
from thermoscape.generator.simulation import Request, Simulator
from thermoscape.generator.smoother import ALL_DAYS
from thermoscape.io.provenance import as_result, provenance
from thermoscape.io.streaming import Block, Stream
from thermoscape.runtime.errors import require_choice
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.progress import Progress, portion
from thermoscape.spatial.sites import Sites
from thermoscape.spatial.variogram import empirical_variogram, semivariance_attrs
from thermoscape.stations.kinds import NO_UNIT, TEMPERATURE_DIFFERENCE, Kind, described, synthetic_mark
from thermoscape.stations.units import VARIABLES

_SIMULATED = {"synthetic": "true"}


@dataclass(frozen=True)
class Results:
    """Labels what one model gives."""

    model: Model
    source_attrs: Mapping[Any, Any]
    """Of the data that it was fitted to, with the fit's notes."""

    @property
    def settings(self) -> dict[str, Any]:
        """With which the same model would be fitted again."""
        weather = self.model.weather
        return {
            "paper": bool(self.model.paper),
            "bandwidth": weather.bandwidth,
            "time_bandwidth": weather.time_bandwidth,
        }

    def simulation(self, simulator: Simulator, request: Request, scenario: Scenario, progress: Progress) -> Stream:
        extent = {"start": str(request.dates[0]), "end": str(request.dates[-1]), "members": int(request.members)}
        settings = self.settings | extent | scenario.settings
        attrs = provenance("Simulated (synthetic) daily temperatures", self.source_attrs, settings, request.seed)
        attrs |= _SIMULATED | self._notes_at(request.sites)
        variables = {name: VARIABLES[name].attrs | _SIMULATED for name in VARIABLE_NAMES}
        model = self.model

        def blocks() -> Iterator[Block]:
            return scenario.shifted_blocks(simulator.blocks(request, progress), model, request)

        sites = request.sites or model.stations
        return Stream(sites, request.dates, request.members, variables, scenario.recorded_in(attrs), blocks)

    def day_field(
        self, sites: Sites, day: np.datetime64, temperatures: np.ndarray, scenario: Scenario, seed: int
    ) -> xr.Dataset:
        """From °C on (variable, site)."""
        fields = {
            name: sites.label(values, VARIABLES[name].kind.named(f"simulated {VARIABLES[name].long_name}"))
            for name, values in zip(VARIABLE_NAMES, temperatures, strict=True)
        }
        title = "One simulated (synthetic) day, without local noise"
        attrs = provenance(title, self.source_attrs, self.settings | scenario.settings, seed)
        attrs = scenario.recorded_in(attrs | self._notes_at(sites))
        return as_result(xr.Dataset(fields, {"time": day.astype("datetime64[s]")}), attrs | _SIMULATED)

    def map(self, sites: Sites, values: np.ndarray, attrs: dict[str, Any]) -> xr.DataArray:
        """Maps are asked for many at a time, so their notes are not logged."""
        return sites.label(values, attrs | synthetic_mark(self.source_attrs) | self._notes_at(sites, quiet=True))

    def sd_through_year(self, sd: SeasonalSd, variable: str) -> xr.Dataset:
        observed = TEMPERATURE_DIFFERENCE.named(f"observed standard deviation of {labels.weather_of(variable)}")
        variables = {
            "total": ("day", sd.total, labels.sd_attrs(variable)),
            "nugget": ("day", sd.nugget, labels.nugget_attrs(variable)),
            "empirical": ("day", sd.empirical, observed),
        }
        return described(xr.Dataset(variables, {"day": ALL_DAYS}), self.source_attrs)

    def variogram(self, found: Semivariances, variable: str) -> xr.Dataset:
        """By distance, without the station from which the empirical values are taken."""
        stations = self.model.stations
        by_distance = np.argsort(found.distance_km, kind="stable")
        others = by_distance[by_distance != found.nearest]
        subject = TEMPERATURE_DIFFERENCE.named(labels.weather_of(variable))
        variables = {
            "model": ("station", found.model[others], semivariance_attrs(subject, "modelled")),
            "empirical": ("station", found.empirical[others], semivariance_attrs(subject)),
        }
        coords = {**stations[others].coords, "distance": ("station", found.distance_km[others], {"units": "km"})}
        table = xr.Dataset(variables, coords, {"empirical_from": str(stations.ids[found.nearest])})
        return described(table, self.source_attrs)

    def station_coefficients(self) -> xr.DataArray:
        values = self.model.coefficients.values
        table = self.model.stations.label(
            np.stack(list(values.values())).T,
            NO_UNIT.named("regression coefficient"),
            variable=list(VARIABLE_NAMES),
            coefficient=list(values),
        )
        return described(table, self.source_attrs, coefficient=NO_UNIT.named("covariate"))

    def coefficient(self, name: str, sites: Sites, variable: str, progress: Progress) -> xr.Dataset:
        coefficients = self.model.coefficients
        require_choice("The coefficient", name, coefficients.fields)
        which = variable_index(variable)
        # A copy, since the model keeps what it has kriged.
        estimate = coefficients.at(sites, [name], portion(progress, 0, 0.4))[name][which].copy()
        sd = coefficients.fields[name][which].standard_error(sites, portion(progress, 0.4, 1))
        attrs = labels.coefficient_attrs(name, variable, paper=self.model.paper)
        sd_attrs = Kind.of(attrs).difference.named(f"standard deviation of the kriged {attrs['long_name']}")
        variables = {"estimate": sites.label(estimate, attrs), "sd": sites.label(sd, sd_attrs)}
        return described(xr.Dataset(variables, attrs=self._notes_at(sites)), self.source_attrs)

    def coefficient_variogram(self, name: str, variable: str) -> xr.Dataset:
        require_choice("The coefficient", name, self.model.coefficients.fields)
        field = self.model.coefficients.fields[name][variable_index(variable)]
        attrs = labels.coefficient_attrs(name, variable, paper=self.model.paper)
        binned = empirical_variogram(field.stations.label(field.levelled, attrs), drift=field.terms)
        binned = binned.rename(semivariance="empirical")
        modelled = field.semivariance(binned["distance"].to_numpy())
        table = binned.assign(model=("distance", modelled, semivariance_attrs(attrs, "modelled")))
        return described(table, self.source_attrs)

    def _notes_at(self, sites: Sites | None, *, quiet: bool = False) -> dict[str, str]:
        """The attributes that say which sites lie beyond the network. Unless `quiet`, they are logged too."""
        notes = Notes(quiet=quiet)
        if sites is not None:
            notes.absorb(Notes(self.model.normals.notes_at(sites)))
        return notes.as_attrs()
