"""The daily generator's page."""

from thermoscape_dashboard.pages.generator.page import GeneratorPage as PAGE

__all__ = ["PAGE"]
