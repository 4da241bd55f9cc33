"""The page on which a visitor brings data."""

from thermoscape_dashboard.pages.data.page import DataPage as PAGE

__all__ = ["PAGE"]
