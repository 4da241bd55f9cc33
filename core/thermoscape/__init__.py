"""Statistical methods for weather-station networks.

The public names are those in the ``__all__`` of this package and of its subpackages. In the order that data flows:

- ``io`` reads files into the data model of ``stations``, and ``quality`` checks them.
- The methods, from months to minutes, are ``homogenisation``, ``infill``, ``areal``, ``reconstruction``, ``generator``,
  ``imputation`` and ``interpolation``. They share the geography and the kriging of ``spatial``.
- ``trends`` joins two of them, and ``validation`` scores them all.
- ``plot`` draws the results, and ``io`` writes them. ``cli`` makes commands of all this, and all of it runs on
  ``runtime``.
"""

import sys

from thermoscape._version import __version__
from thermoscape.runtime import cluster, errors, progress
from thermoscape.runtime.cluster import on_cluster
from thermoscape.runtime.errors import Cancelled, InputError, ThermoscapeError
from thermoscape.runtime.progress import Progress

__all__ = ["Cancelled", "InputError", "Progress", "ThermoscapeError", "__version__", "on_cluster"]

# Programs also import the names above from these modules, as in ``from thermoscape.errors import InputError``.
sys.modules["thermoscape.cluster"] = cluster
sys.modules["thermoscape.errors"] = errors
sys.modules["thermoscape.progress"] = progress
