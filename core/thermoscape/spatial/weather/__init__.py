"""The weather that did happen: each day's departure from the seasonal climate, at stations and between them.

In the order that data flows:

- ``record`` lays out the reports. ``lag`` finds those that run a day behind, and ``clocks`` moves them.
- ``covariance`` says how anomalies vary among ``places``, and ``likelihood`` fits that for each season.
- ``field`` kriges each day with it, by the algebra of ``conditioning`` and ``matrices``.
- The errors at stations left out then give their own size (``spread``) and persistence (``rhythm``).
- For a station, ``regression`` learns how it follows its neighbours, ``habits`` how that wavers, and ``levels`` what
  remains; ``gaps`` runs those three.
- ``model`` joins them all.
"""

from thermoscape.spatial.weather.model import WeatherModel
from thermoscape.spatial.weather.record import DailyRecord

__all__ = ["DailyRecord", "WeatherModel"]
