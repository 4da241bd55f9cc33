"""Finding the breaks in station records, and what the records would be without them.

``record.py`` screens the data, and ``anomalies.py``, ``kriging.py`` and ``reference.py`` compare each station with its
neighbours. ``chain.py`` runs the sampler, whose steps are ``sweep.py``, ``together.py``, ``local_trends.py`` and
``prior.py``. ``breaks.py`` lists what it drew, ``seasonal.py`` adds annual waves, and ``results.py`` adjusts the data.
"""

from thermoscape.homogenisation.estimator import Homogeniser
from thermoscape.homogenisation.history import read_history

__all__ = ["Homogeniser", "read_history"]
