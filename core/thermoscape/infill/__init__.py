"""Filling the gaps of monthly records, after Johns, Nychka, Kittel and Daly (2003).

``estimator`` is the public class, and calls the other files. In the order that data flows:

- ``settings`` checks the options, and ``record`` lays the values out in whole years.
- ``fitting`` finds each station's ``climatology``, the ``prior`` correlation and its weight (``prior_weight``), and
  makes the ``model``.
- The model's spatial step (``network``) chooses a station's ``neighbours`` and solves the paper's ``posterior``.
- The default refines that ``estimate`` by the station's own annual cycle (``seasons``), its drift (``persistence``,
  ``kalman``), any supplied ``normals``, and the chance of a dry month (``dryness``).
- ``prediction`` fills every gap in mm or °C (``distributions``), ``simulation`` draws members, and ``ordering`` keeps
  Tmin below Tmax.
- ``results``, ``remarks``, ``diagnostics``, ``summary``, ``storage`` and ``caching`` label, warn, check, print, save
  and remember.
- ``scores`` hides values, and tries the method, its ``rivals`` and the ``baseline`` on them.
"""

from thermoscape.infill.estimator import MonthlyInfiller
from thermoscape.infill.prediction import FLAGS
from thermoscape.infill.scores import compare_methods, hidden_months, infilled_against_observed

__all__ = ["FLAGS", "MonthlyInfiller", "compare_methods", "hidden_months", "infilled_against_observed"]
