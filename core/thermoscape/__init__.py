"""Statistical methods for weather-station networks.

The public names are those in the ``__all__`` of this package and of its subpackages.
"""

from thermoscape._version import __version__
from thermoscape.cluster import on_cluster
from thermoscape.errors import Cancelled, InputError, ThermoscapeError
from thermoscape.progress import Progress

__all__ = ["Cancelled", "InputError", "Progress", "ThermoscapeError", "__version__", "on_cluster"]
