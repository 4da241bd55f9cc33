"""Daily Tmin and Tmax anywhere in a station network, after Kleiber, Katz and Rajagopalan (2013).

``estimator`` is the public class, with its ``settings``, ``summary`` and ``storage``. In the order that data flows:

- ``record`` screens the data, and ``fitting`` turns it into a ``model`` with the four subpackages that follow.
- ``climate`` regresses each station on the season and on yesterday (the ``covariates``).
- ``weather`` estimates the covariance of what is left over, with the kernel averages of ``smoother``.
- ``anomalies`` holds the autoregression, and the default's slow variation, spells and skew.
- ``kriging`` carries all of these from the stations to other sites.
- ``prediction`` gives the weather's variances and covariances, and ``expectation`` the mean temperature.
- ``simulation`` divides a request into ``runs`` of the autoregression, and ``finishing`` turns those into °C.
  ``day_field`` is its short cut for one map, and ``scenario`` adds a warming.
- ``results`` labels the numbers, with the names in ``labels``. ``indices`` counts frost days and the like.
- ``checks`` sets a simulation beside a record; ``scores`` judges it, and ``remarks`` words the outcome.
- ``diagnostics`` has the paper's checks at single stations, ``baseline`` its stationary rival, and ``truth`` the model
  behind the synthetic example.
"""

from thermoscape.generator.checks.assessment import check_generator
from thermoscape.generator.checks.return_levels import return_levels
from thermoscape.generator.checks.spatial import domain_extremes, exceedance_counts, pairwise_correlations
from thermoscape.generator.diagnostics import (
    compare_covariates,
    held_out_coefficients,
    held_out_sd,
    residual_autocorrelation,
)
from thermoscape.generator.estimator import DailyGenerator
from thermoscape.generator.indices.definitions import INDICES, Index
from thermoscape.generator.indices.observed import observed_index
from thermoscape.generator.indices.sample import IndexSample
from thermoscape.generator.indices.series import yearly_index
from thermoscape.generator.truth import KnownTruth, known_truth

__all__ = [
    "INDICES",
    "DailyGenerator",
    "Index",
    "IndexSample",
    "KnownTruth",
    "check_generator",
    "compare_covariates",
    "domain_extremes",
    "exceedance_counts",
    "held_out_coefficients",
    "held_out_sd",
    "known_truth",
    "observed_index",
    "pairwise_correlations",
    "residual_autocorrelation",
    "return_levels",
    "yearly_index",
]
