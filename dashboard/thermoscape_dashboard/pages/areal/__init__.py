"""The areal mean's page."""

from thermoscape_dashboard.pages.areal.page import ArealPage as PAGE

__all__ = ["PAGE"]
