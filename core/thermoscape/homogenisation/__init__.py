"""Finding the breaks in station records, and what the records would be without them."""

from thermoscape.homogenisation.estimator import Homogeniser
from thermoscape.homogenisation.history import read_history

__all__ = ["Homogeniser", "read_history"]
