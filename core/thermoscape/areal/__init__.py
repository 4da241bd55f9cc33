"""Bayesian kriging of seasonal fields, their mean over a region, and whether it has changed (Handcock)."""

from thermoscape.areal.estimator import ArealKriging
from thermoscape.areal.mixture import Mixture
from thermoscape.areal.posterior import FieldPosterior
from thermoscape.areal.prior import Prior, Structure
from thermoscape.areal.series import AnnualSeries
from thermoscape.areal.summary import finding

__all__ = ["AnnualSeries", "ArealKriging", "FieldPosterior", "Mixture", "Prior", "Structure", "finding"]
