"""The station data model, its validator, and the bundled examples."""

from thermoscape.stations.aggregation import to_monthly
from thermoscape.stations.calendar import day_of_year, resolution
from thermoscape.stations.examples import EXAMPLES, load_example
from thermoscape.stations.model import is_synthetic, validate
from thermoscape.stations.seasons import seasonal_means

__all__ = [
    "EXAMPLES",
    "day_of_year",
    "is_synthetic",
    "load_example",
    "resolution",
    "seasonal_means",
    "to_monthly",
    "validate",
]
