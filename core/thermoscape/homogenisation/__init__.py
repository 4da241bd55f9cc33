"""Finding the breaks in station records, and what the records would be without them.

``estimator`` is the public class. In the order that data flows:

- ``settings`` checks the options, and ``record`` lays the data out by month, as ``anomalies``.
- ``reference`` compares each station with its neighbours, by the ``kriging`` of each month.
- ``history`` and ``history_columns`` read the known changes, and ``documented`` turns them into chances of a break.
- ``fitting`` runs the sampler of ``chain``, whose steps are ``noise``, ``sweep``, ``together``, ``local_trends`` and
  ``prior``. It gives a ``posterior``, made of ``draws``.
- ``breaks`` lists what was drawn, ``seasonal`` adds annual waves, and ``adjustments`` sums them. ``model`` holds all
  that, ``editing`` changes its history, and ``storage`` saves it.
- ``prediction`` adjusts a dataset's months or days (``daily``) with Tmax kept above Tmin (``ordering``),
  ``simulation`` picks the members, and ``results`` labels them.
- ``diagnostics`` and ``station_trends`` make tables of a fit, ``remarks`` its notes, and ``summary`` its printout.
"""

from thermoscape.homogenisation.estimator import Homogeniser
from thermoscape.homogenisation.history import read_history

__all__ = ["Homogeniser", "read_history"]
