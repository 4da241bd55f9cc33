"""The page on which a visitor brings data."""

from thermoscape_dashboard.pages.data.state import DataScreen

PAGE = DataScreen
