"""Filling the gaps of monthly records, after Johns, Nychka, Kittel and Daly (2003)."""

from thermoscape.infill.comparison import compare_methods
from thermoscape.infill.estimator import MonthlyInfiller
from thermoscape.infill.results import FLAGS

__all__ = ["FLAGS", "MonthlyInfiller", "compare_methods"]
