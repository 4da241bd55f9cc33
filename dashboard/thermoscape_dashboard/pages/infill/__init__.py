"""The gap infilling's page."""

from thermoscape_dashboard.pages.infill.page import InfillPage as PAGE

__all__ = ["PAGE"]
