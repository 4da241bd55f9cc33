"""The weather that did happen: each day's departure from the seasonal climate, at stations and between them.

`record` lays out the reports, and `clocks` finds those that run a day behind. `covariance` says how anomalies vary over
the land, and `field` kriges each day with it, by the algebra of `conditioning`. The errors at stations left out then
give their own size (`spread`) and persistence (`rhythm`). For a station, `regression` learns how it follows its
neighbours, `habits` how that wavers, and `levels` what remains; `gaps` runs those three. `model` joins them all.
"""

from thermoscape.spatial.weather.model import WeatherModel
from thermoscape.spatial.weather.record import DailyRecord

__all__ = ["DailyRecord", "WeatherModel"]
