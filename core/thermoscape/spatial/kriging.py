"""Simple and universal kriging of one labelled field."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
import xarray as xr

from thermoscape.runtime.errors import InputError, require_choice, require_fitted, require_positive
from thermoscape.runtime.notes import Notes
from thermoscape.runtime.progress import Progress, silent
from thermoscape.runtime.summary import Summarised, Summary, unit_text
from thermoscape.spatial.drift import Drift
from thermoscape.spatial.kriging_system import KrigingSystem, Moments
from thermoscape.spatial.likelihood import MaternFitter
from thermoscape.spatial.matern import Matern
from thermoscape.spatial.reach import reach_notes
from thermoscape.spatial.sites import Sites
from thermoscape.stations.kinds import TEMPERATURE, Kind, described, synthetic_mark

MOST_STATIONS = 5_000
"""The memory grows with the square of their number, and the time with its cube."""


class Kriging(Summarised):
    """Best linear prediction of a field with a Matérn covariance and a nugget.

    Kriging estimates a value between stations as a weighted mean of theirs. The weights follow from how alike two
    values are expected to be at each distance, which is the covariance, and so does the estimate's error.

    With c the covariances between a site and the stations and Σ those among the stations, the
    prediction is m + cᵀΣ⁻¹(y − m), and its variance is sill − cᵀΣ⁻¹c, plus the uncertainty of the mean m
    where that is estimated. The variance is that of a new observation, so it includes the nugget but not
    the uncertainty of the Matérn parameters, which matters below about 30 stations. Stations that share
    a position need a nugget; a fitted covariance always has one. The drift is held level from half the
    network's extent beyond it, where the variance grows and temperature follows the standard lapse rate.

    Parameters
    ----------
    covariance
        Fixed parameters. By default they are fitted.
    drift
        Terms of the mean besides the constant: any of "lon", "lat" and "elevation".
    mean
        A known constant mean in the field's units, for simple kriging.
    method
        How the covariance is fitted: "ml" is maximum likelihood, and "reml" also allows for having estimated the mean.
    smoothness
        Hold the smoothness at this value while the other parameters are fitted.

    Examples
    --------
    The mean daily maximum in Denver in July 1990, in °C:

    >>> from thermoscape.spatial import Kriging, Sites
    >>> from thermoscape.stations import load_example
    >>> july = load_example("colorado-monthly")["tmax"].sel(time="1990-07-01")
    >>> kriging = Kriging(drift=["elevation"]).fit(july)
    >>> denver = kriging.predict(Sites(-104.99, 39.74, 1609))
    >>> print(f"{denver['estimate'].item():.0f} ± {denver['sd'].item():.0f}")
    29 ± 1
    """

    covariance_: Matern
    """The covariance in use after `fit`, whether fitted or given."""

    def __init__(
        self,
        covariance: Matern | None = None,
        *,
        drift: Sequence[str] = (),
        mean: float | None = None,
        method: Literal["reml", "ml"] = "reml",
        smoothness: float | None = None,
    ) -> None:
        require_choice("The method", method, ("reml", "ml"))
        if smoothness is not None:
            require_positive("The smoothness", smoothness)
        if drift and mean is not None:
            raise InputError("Give either a known mean or drift terms, not both.")
        self.covariance = covariance
        self.drift = tuple(drift)
        self.mean = mean
        self.method = method
        self.smoothness = smoothness
        self._system: KrigingSystem | None = None

    def fit(self, field: xr.DataArray) -> Self:
        """Estimate the covariance, unless it was given, and solve the equations at the stations.

        Parameters
        ----------
        field
            One value for each station, with the coordinates ``lon`` and ``lat``. Stations with NaN are not used, and
            2 to 5,000 must remain.

        Returns
        -------
        Kriging
            This object, fitted.
        """
        if field.ndim != 1:
            raise InputError(f"Expected one value for each station; got the dimensions {field.dims}.")
        self._field = field[np.isfinite(field.to_numpy())]
        if not 2 <= self._field.size <= MOST_STATIONS:
            raise InputError(f"Kriging needs 2 to {MOST_STATIONS:,} stations with a value; got {self._field.size:,}.")
        stations = Sites.of(self._field)
        self._values = self._field.to_numpy().astype(float) - (self.mean or 0.0)
        drift = Drift(stations, self.drift) if self.mean is None else None
        self.covariance_ = self.covariance or MaternFitter(stations).fit(
            self._values,
            drift.design(stations) if drift else np.empty((len(stations), 0)),
            restricted=self.method == "reml",
            smoothness=self.smoothness,
        )
        self._system = KrigingSystem(stations, self.covariance_, drift)
        return self

    def predict(self, sites: Sites, *, progress: Progress = silent) -> xr.Dataset:
        """Estimate the field anywhere.

        Parameters
        ----------
        sites
            `Sites` or a `Grid`.
        progress
            Called with the fraction done and the name of the step.

        Returns
        -------
        xarray.Dataset
            ``estimate`` and its standard error ``sd``, in the field's units, on ``station`` or on ``lat`` and ``lon``.
            The attribute ``notes`` names the sites outside the network.
        """
        system = require_fitted(self._system, "kriging model")
        moments = system.predict(self._values, sites, progress)
        if system.drift:
            is_temperature = Kind.of(self._field.attrs) == TEMPERATURE
            beyond = system.drift.extrapolation(sites, self._values, is_temperature=is_temperature)
            moments = Moments(moments.mean + beyond.shift, moments.variance + beyond.sd**2)
        notes = Notes()
        notes.absorb(Notes(reach_notes(system.stations, sites)))
        return self._result(sites, moments).assign_attrs(notes.as_attrs())

    def leave_one_out(self) -> xr.Dataset:
        """Predict each station from the others, in closed form, with the covariance held fixed.

        Returns
        -------
        xarray.Dataset
            ``estimate``, ``sd`` and ``observed``, in the field's units, on ``station``. If the model is sound, about
            two thirds of the observed values lie within one ``sd`` of their estimates.
        """
        system = require_fitted(self._system, "kriging model")
        result = self._result(system.stations, system.leave_one_out(self._values))
        return result.assign(observed=("station", self._field.to_numpy(), self._attrs("observed")))

    def _summary(self) -> Summary | None:
        if self._system is None:
            return None
        matern = self.covariance_
        unit = unit_text(Kind.of(self._field.attrs).units)
        estimated_mean = f"linear in {', '.join(self.drift)}" if self.drift else "an estimated constant"
        facts = {
            "Data": f"{self._subject} at {self._field.size:,} stations",
            "Mean": estimated_mean if self.mean is None else f"{self.mean:g} {unit}",
            "Matérn": f"range {matern.range_km:,.1f} km, smoothness {matern.smoothness:.2f}",
            "Covariance": "given, not fitted" if self.covariance else self.method.upper(),
            "SD of the field": f"{np.sqrt(matern.variance):.3g} {unit}",
            "SD of the nugget": f"{np.sqrt(matern.nugget):.3g} {unit}",
        }
        return Summary(facts, ["predict(sites)", "leave_one_out()"], synthetic=bool(synthetic_mark(self._field.attrs)))

    def _result(self, sites: Sites, moments: Moments) -> xr.Dataset:
        estimate = sites.label(moments.mean + (self.mean or 0.0), self._attrs("kriged"))
        sd_attrs = Kind.of(self._field.attrs).difference.named(f"standard deviation of kriged {self._subject}")
        sd = sites.label(np.sqrt(moments.variance), sd_attrs)
        return described(xr.Dataset({"estimate": estimate, "sd": sd}), self._field.attrs)

    @property
    def _subject(self) -> str:
        return str(self._field.attrs.get("long_name", self._field.name or "value"))

    def _attrs(self, adjective: str) -> dict[str, str]:
        attrs = self._field.attrs
        return Kind.of(attrs).named(f"{adjective} {self._subject}") | synthetic_mark(attrs)
