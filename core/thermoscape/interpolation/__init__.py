"""Temperatures minute by minute where nobody measured, with sunshine and cold fronts (Guinness and Stein)."""

from thermoscape.interpolation.day_scores import score_days
from thermoscape.interpolation.estimator import MinuteInterpolator
from thermoscape.interpolation.fronts import front_sentences
from thermoscape.interpolation.scores import inverse_distance, score

__all__ = ["MinuteInterpolator", "front_sentences", "inverse_distance", "score", "score_days"]
