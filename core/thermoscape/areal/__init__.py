"""Bayesian kriging of seasonal fields, their mean over a region, and whether it has changed, after Handcock.

``estimator`` is the public class, and calls the other files. In the order that data flows:

- ``settings`` checks the options, and ``record`` screens the seasons' values.
- ``fitting`` finds each station's ``offsets`` and makes the ``model``. Precipitation is kriged as its square root
  (``rain``), with dry seasons censored (``censoring``).
- Each year is a ``field`` with a ``posterior``. Its covariance θ has a ``prior`` and a ``likelihood``
  (``tridiagonal``), which are weighed on a ``lattice`` (``search``) and shown in ``tables``. Kriging at a few
  ``nodes`` of that lattice gives a ``mixture``.
- ``prediction`` estimates the field at places, and ``simulation`` draws members.
- ``averaging`` takes the mean over a region (``integrals``, ``pooling``) and joins the years (``weights``).
- ``series`` asks whether that mean has changed (``regression``, ``periods``, ``memory``), and ``verdict`` words the
  answer.
- ``results``, ``remarks``, ``diagnostics``, ``summary`` and ``storage`` label, warn, check, print and save.
"""

from thermoscape.areal.estimator import ArealKriging
from thermoscape.areal.mixture import Mixture
from thermoscape.areal.posterior import FieldPosterior
from thermoscape.areal.prior import Prior, Structure
from thermoscape.areal.series import AnnualSeries
from thermoscape.areal.verdict import finding

__all__ = ["AnnualSeries", "ArealKriging", "FieldPosterior", "Mixture", "Prior", "Structure", "finding"]
