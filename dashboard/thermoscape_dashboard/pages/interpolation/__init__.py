"""The minute interpolation's page."""

from thermoscape_dashboard.pages.interpolation.page import InterpolationPage as PAGE

__all__ = ["PAGE"]
