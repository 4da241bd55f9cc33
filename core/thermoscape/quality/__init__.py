"""What is doubtful in a network's records, and what can be done about it.

- ``report`` runs the checks, and applies their remedies. What a check finds is a ``flaw``.
- ``reading_checks`` look at the values and their dates, with ``contradictions`` comparing each daily report with its
  neighbours'. ``station_checks`` look at positions, elevations and the lengths of records.
- ``coverage`` says how much of a record there is, and ``selection`` takes a part of it.
"""

from thermoscape.quality.coverage import availability, completeness
from thermoscape.quality.flaw import Flaw
from thermoscape.quality.report import CHECKS, QualityReport
from thermoscape.quality.selection import subset

__all__ = ["CHECKS", "Flaw", "QualityReport", "availability", "completeness", "subset"]
