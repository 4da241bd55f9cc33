"""The covariance's parameters in Handcock's form, their prior, and the lattice on which it is integrated."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from thermoscape.areal.mixture import midpoints
from thermoscape.runtime.errors import InputError, require_positive
from thermoscape.spatial.matern import Matern, matern_correlation
from thermoscape.spatial.sites import Sites

LEAST_SMOOTHNESS = 0.25
LEAST_NUGGET_SHARE = 1e-6
"""Stands for no nugget: with less, a smooth field's correlation matrix is singular in floating point."""

_ROUGHEST = LEAST_SMOOTHNESS / (1 + LEAST_SMOOTHNESS)
"""On the scale ν / (1 + ν), on which the prior is uniform."""
_LATTICE_RANGES = 21
_LATTICE_SMOOTHNESSES = 6
"""Few, since the likelihood is nearly flat in the smoothness."""
_NUGGET_LOGITS = np.arange(-9, 5.1, 0.25)
"""Shares from 0.01% to 99.3%. They cost little, as one decomposition serves them all."""


@dataclass(frozen=True)
class Structure:
    """Handcock's θ: the shape of a Matérn covariance, without its size.

    The correlation at distance h is x^ν K_ν(x) / (2^(ν−1) Γ(ν)), with x = 2√ν · h / range.

    Parameters
    ----------
    range_km
        The distance over which the correlation fades, in km.
    smoothness
        ν. A half gives exp(−√2 h / range), and infinity exp(−h² / range²).
    nugget_share
        The share of the variance at a point that is each thermometer's own, θ₃ / (1 + θ₃). From 0 to below 1.

    Examples
    --------
    >>> import numpy as np
    >>> from thermoscape.areal import Structure
    >>> exponential = Structure(range_km=100, smoothness=0.5, nugget_share=0.2)
    >>> exponential.correlation(np.array([0.0, 50.0, 100.0])).round(2).tolist()
    [1.0, 0.49, 0.24]
    >>> exponential.nugget_ratio
    0.25
    """

    range_km: float
    smoothness: float
    nugget_share: float

    def __post_init__(self) -> None:
        require_positive("The range", self.range_km)
        if not self.smoothness > 0:
            raise InputError(f"The smoothness must be positive; got {self.smoothness!r}.")
        if not 0 <= self.nugget_share < 1:
            raise InputError(f"The nugget's share must be at least 0 and below 1; got {self.nugget_share!r}.")

    @property
    def nugget_ratio(self) -> float:
        """θ₃, the nugget over the variance α of the continuous field."""
        return self.nugget_share / (1 - self.nugget_share)

    def correlation(self, chord_km: np.ndarray) -> np.ndarray:
        """The correlation of the continuous field, which has no nugget.

        Parameters
        ----------
        chord_km
            Distances in km, in a straight line through the Earth.

        Returns
        -------
        numpy.ndarray
            Of the same shape, from 1 down to 0.
        """
        return matern_correlation(chord_km, self.range_km / np.sqrt(2), self.smoothness)

    def matern(self, point_variance: float = 1.0) -> Matern:
        """The same covariance in the form that the rest of the library uses, whose range is ours over √2.

        Parameters
        ----------
        point_variance
            Of the continuous field and the nugget together, in the field's unit squared.

        Returns
        -------
        thermoscape.spatial.Matern
            With a nugget of at least a millionth of that variance.
        """
        share = max(self.nugget_share, LEAST_NUGGET_SHARE)
        return Matern(point_variance * (1 - share), self.range_km / np.sqrt(2), self.smoothness, point_variance * share)


@dataclass(frozen=True)
class Prior:
    """What is believed of a `Structure` before the data is seen.

    The three parameters are independent: the log range is uniform between two limits, ν / (1 + ν) is uniform for ν
    above ¼, and the nugget's share is uniform.

    Parameters
    ----------
    shortest_km, longest_km
        The limits of the range, in km.

    Examples
    --------
    >>> from thermoscape.areal import Prior
    >>> prior = Prior(shortest_km=10, longest_km=1000)
    >>> prior.shape
    (21, 6, 57)
    >>> prior.ranges[[0, 10, 20]].round().tolist()
    [11.0, 100.0, 896.0]
    """

    shortest_km: float
    longest_km: float

    def __post_init__(self) -> None:
        require_positive("The shortest range", self.shortest_km)
        require_positive("The longest range less the shortest", self.longest_km - self.shortest_km)

    @classmethod
    def of(cls, stations: Sites) -> "Prior":
        """The prior that suits a network's size.

        Parameters
        ----------
        stations
            At two or more positions.

        Returns
        -------
        Prior
            With ranges from a hundredth of the network's diameter to twice that diameter.
        """
        diameter = float(stations.chords_to(stations).max())
        if diameter == 0:
            raise InputError("All stations share one position, so there is no field to krige.")
        return cls(diameter / 100, 2 * diameter)

    def draw(self, rng: np.random.Generator) -> Structure:
        """One θ from the prior.

        Parameters
        ----------
        rng
            The source of random numbers.

        Returns
        -------
        Structure
            Not confined to the lattice.
        """
        of_range, of_smoothness, nugget_share = rng.random(3)
        return Structure(float(self._range_at(of_range)), float(_smoothness_at(of_smoothness)), nugget_share)

    @property
    def shape(self) -> tuple[int, int, int]:
        """Of the lattice: ranges, smoothnesses and nugget shares."""
        return _LATTICE_RANGES, _LATTICE_SMOOTHNESSES, len(_NUGGET_LOGITS)

    @property
    def ranges(self) -> np.ndarray:
        """The lattice's, in km: the midpoints of intervals of equal prior probability."""
        return self._range_at(midpoints(_LATTICE_RANGES))

    @property
    def smoothnesses(self) -> np.ndarray:
        """The lattice's: the midpoints of intervals of equal prior probability."""
        return _smoothness_at(midpoints(_LATTICE_SMOOTHNESSES))

    @property
    def nugget_shares(self) -> np.ndarray:
        """The lattice's. They are even in the logit, as a smooth field's likelihood changes fastest near no nugget."""
        return expit(_NUGGET_LOGITS)

    @property
    def nugget_weights(self) -> np.ndarray:
        """The prior probability of each of the `nugget_shares`."""
        widths = self.nugget_shares * (1 - self.nugget_shares)
        return widths / widths.sum()

    def _range_at(self, probability: np.ndarray) -> np.ndarray:
        return self.shortest_km * (self.longest_km / self.shortest_km) ** probability


def _smoothness_at(probability: np.ndarray) -> np.ndarray:
    bounded = _ROUGHEST + (1 - _ROUGHEST) * probability
    return bounded / (1 - bounded)
