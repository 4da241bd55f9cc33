"""The Thermoscape dashboard. It draws what the library computes."""

from thermoscape_dashboard.shell.window import create_app

__all__ = ["create_app"]
