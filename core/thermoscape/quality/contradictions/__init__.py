"""Daily reports that their neighbours contradict, each with its likely cause.

A threshold on the residual will not do, since real weather has heavy tails. `departures` says how far a sound report
may stray on its day, `slips` weighs that against the ways in which one report goes wrong, and `runs` judges runs.
"""

from thermoscape.quality.contradictions.table import contradicted, describe, without

__all__ = ["contradicted", "describe", "without"]
