"""The hourly imputation's page."""

from thermoscape_dashboard.pages.imputation.page import ImputationPage as PAGE

__all__ = ["PAGE"]
