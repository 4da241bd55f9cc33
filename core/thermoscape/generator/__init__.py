"""Daily Tmin and Tmax anywhere in a station network, after Kleiber, Katz and Rajagopalan (2013)."""

from thermoscape.generator.assessment import check_generator, return_levels
from thermoscape.generator.diagnostics import (
    compare_covariates,
    domain_extremes,
    exceedance_counts,
    held_out_coefficients,
    held_out_sd,
    pairwise_correlations,
    residual_autocorrelation,
)
from thermoscape.generator.estimator import DailyGenerator
from thermoscape.generator.indices.definitions import INDICES, Index
from thermoscape.generator.indices.observed import observed_index, yearly_index
from thermoscape.generator.indices.sample import IndexSample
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
