"""Hourly temperatures from daily extremes, and the hour of observation, after Rischard, McKinnon and Pillai (2018).

`HourlyImputer` is in ``estimator``, with its ``settings``, ``summary`` and ``storage``. In the order that data flows:

- ``record`` screens the hourly reports, whose times ``clock`` counts in minutes.
- ``fitting`` removes their ``climatology`` and fits one of the ``kernels``, which are built of ``parts``: the
  ``optimiser`` climbs the ``likelihood``. That gives the ``model``, and the model gives any site a ``prior``.
- ``targets`` screens the daily stations, ``dating`` checks their dates, and ``schedule`` settles the hour of each of
  their ``readings``.
- Where the hour is unknown, ``hours`` scores all the ``practices``, ``periods`` finds when the practice changed, and
  ``posterior`` turns the scores into probabilities.
- ``learning`` finds, in terms of the prior's ``shapes``, how the ``site`` differs from its neighbours.
- ``simulation`` draws paths that meet the readings, by the ``exact`` sampler or the paper's ``smooth_hmc``. It allows
  for the thermometer's ``reset``, measures ``convergence``, and gives each member its ``habits``.
- ``prediction`` runs those steps for the sites and times asked for, ``results`` labels what they give, and ``remarks``
  adds the notes.
- ``extremes`` reads a result at any hour, ``scores`` compares it with the truth, and ``diagnostics`` shows the fit.
  ``toy`` and ``toy_figures`` try the samplers on problems whose answers are known.
"""

from thermoscape.imputation.diagnostics import extreme_timing, statistics_by_hour
from thermoscape.imputation.estimator import HourlyImputer
from thermoscape.imputation.extremes import corrected_record, daily_extremes
from thermoscape.imputation.kernels import KERNELS, Component, Kernel
from thermoscape.imputation.parts import Constant, Periodic, RationalQuadratic, SameStation, SquaredExponential, White
from thermoscape.imputation.results import hour_table
from thermoscape.imputation.scores import reports_at, score
from thermoscape.imputation.toy import toy_example
from thermoscape.imputation.toy_figures import toy_loop, toy_pair

__all__ = [
    "KERNELS",
    "Component",
    "Constant",
    "HourlyImputer",
    "Kernel",
    "Periodic",
    "RationalQuadratic",
    "SameStation",
    "SquaredExponential",
    "White",
    "corrected_record",
    "daily_extremes",
    "extreme_timing",
    "hour_table",
    "reports_at",
    "score",
    "statistics_by_hour",
    "toy_example",
    "toy_loop",
    "toy_pair",
]
