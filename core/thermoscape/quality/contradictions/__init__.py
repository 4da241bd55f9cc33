"""Daily reports that their neighbours contradict, each with its likely cause.

A threshold on the residual will not do, since real weather has heavy tails. In the order that data flows: ``reports``
sets each report beside what is expected of it, ``departures`` says how far a sound one may stray on its day, ``slips``
weighs that against the ways in which one report goes wrong, ``runs`` judges errors that last, and ``table`` lists them.
"""

from thermoscape.quality.contradictions.table import contradicted, describe, without

__all__ = ["contradicted", "describe", "without"]
