"""One covariance that stands for the whole posterior of θ.

The error variance of a weighted sum of the stations is linear in the covariance. So the weights that are best on
average over the posterior are the kriging weights of the posterior mean covariance, and their error variance under
that one covariance includes the doubt about θ. It takes one factorisation, where the mixture takes one for each node.
With hundreds of stations the nodes differ so little that the two answers agree.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from thermoscape.areal.prior import Structure


class PooledCovariance:
    """The mean of the `structures`, each with its point variance, scaled to a point variance of 1."""

    def __init__(self, structures: Sequence[Structure], variances: np.ndarray) -> None:
        self._structures = structures
        without_nugget = [one.matern().variance for one in structures]
        self._continuous = variances / variances.sum() * without_nugget
        """Each structure's part in the variance of the pooled continuous field."""
        self.variances = replace(structures[0], nugget_share=1 - self._continuous.sum()).matern()
        """A `Matern` for its variance and nugget alone: the correlation is no longer of that family."""

    def correlation(self, of_structure: Callable[[Structure], Any]) -> np.ndarray:
        """Pools any correlations of the continuous field, or any averages of them."""
        parts = [of_structure(one) for one in self._structures]
        return np.average(parts, axis=0, weights=self._continuous)
