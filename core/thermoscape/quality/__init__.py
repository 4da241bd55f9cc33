"""What is doubtful in a network's records, and what can be done about it."""

from thermoscape.quality.coverage import availability, completeness
from thermoscape.quality.report import CHECKS, Flaw, QualityReport
from thermoscape.quality.selection import subset

__all__ = ["CHECKS", "Flaw", "QualityReport", "availability", "completeness", "subset"]
