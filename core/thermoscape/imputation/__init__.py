"""Hourly temperatures from daily extremes, and the hour of observation, after Rischard, McKinnon and Pillai (2018)."""

from thermoscape.imputation.estimator import HourlyImputer
from thermoscape.imputation.kernels import (
    KERNELS,
    Component,
    Constant,
    Kernel,
    Periodic,
    RationalQuadratic,
    SameStation,
    SquaredExponential,
    White,
)
from thermoscape.imputation.results import hour_table
from thermoscape.imputation.summaries import (
    corrected_record,
    daily_extremes,
    extreme_timing,
    score,
    statistics_by_hour,
)
from thermoscape.imputation.toy import toy_example

__all__ = [
    "KERNELS",
    "Component",
    "Constant",
    "HourlyImputer",
    "Kernel",
    "Periodic",
    "RationalQuadratic",
    "SameStation",
    "SquaredExponential",
    "White",
    "corrected_record",
    "daily_extremes",
    "extreme_timing",
    "hour_table",
    "score",
    "statistics_by_hour",
    "toy_example",
]
