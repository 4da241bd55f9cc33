"""A region's trend when its stations have breaks: homogenisation and Bayesian kriging together.

Neither method knows the other. The command, the page and your own scripts join them here.

- ``homogenised`` adjusts the record first, and kriges it both ways.
- ``break_check`` leaves the record as it is, and only looks whether breaks could change the answer.
- ``adjustments`` puts what the homogeniser found in the form that the kriging takes.
"""

from thermoscape.trends.break_check import BreakCheck
from thermoscape.trends.homogenised import HomogenisedKriging

__all__ = ["BreakCheck", "HomogenisedKriging"]
