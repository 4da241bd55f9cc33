"""What a trial's scores mean, in plain words.

Intervals earn a warning for a shortfall that is both large and beyond chance. Intervals that are too wide mislead
nobody, and get only a remark.
"""

from collections.abc import Callable
from dataclasses import dataclass

from thermoscape.validation.scores import Group, Score
from thermoscape.validation.trial import Trial
from thermoscape.validation.uncertainty import Measured

NAMES = {
    "tmax": "Tmax",
    "tmin": "Tmin",
    "tavg": "Mean temperature",
    "prcp": "Precipitation",
    "temperature": "Temperature",
}
Degrees = Callable[[float], str]
"""Writes a difference of temperature, given in °C, in the reader's units."""

_WORTHWHILE_RATIO = 0.95
"""A gain that may be chance and is smaller than this is no gain."""
_COVERAGE_TOLERANCE = 0.05
"""A 90% interval that holds 85–95% serves its purpose."""


@dataclass(frozen=True)
class Sentence:
    text: str
    is_warning: bool = False

    def __str__(self) -> str:
        return f"Warning: {self.text}" if self.is_warning else self.text


def celsius(difference: float) -> str:
    return f"{difference:.2f} °C"


def amount(trial: Trial, error: float, degrees: Degrees) -> str:
    return f"{error:.1f} mm" if trial.is_rain else degrees(error)


def tolerance(level: float) -> float:
    """Near 100%, a few points are many times the misses that were promised."""
    return min(_COVERAGE_TOLERANCE, (1 - level) / 2)


def on_error(trial: Trial, score: Score, degrees: Degrees = celsius) -> Sentence:
    ratio = score.ratio
    own = amount(trial, score.rmse, degrees)
    baseline = amount(trial, score.baseline_rmse, degrees)
    facts = f"{NAMES[trial.variable]} is typically off by {own}, against {baseline} for {trial.baseline}"
    if ratio.high < 1:
        return Sentence(f"{facts}: {1 - ratio.value:.0%} less.")
    if ratio.low > 1:
        return Sentence(f"{facts}. The method is worse than that baseline here.", is_warning=True)
    if ratio.value < _WORTHWHILE_RATIO:
        return Sentence(f"{facts}: {1 - ratio.value:.0%} less, though that could be chance.")
    return Sentence(f"{facts}. The method does not clearly beat that baseline here.", is_warning=True)


def on_coverage(trial: Trial, score: Score) -> Sentence:
    held = score.coverage
    facts = f"{_intervals(trial)} hold {held.value:.0%} of the hidden values ({_span(held)} with sampling error)"
    if _is_too_narrow(trial, held):
        return Sentence(f"{facts}. They are too narrow: the real uncertainty is greater.", is_warning=True)
    if _is_too_wide(trial, held):
        return Sentence(f"{facts}. They are wider than they need be.")
    if _is_far_short(trial, held):
        return Sentence(f"{facts}. That is low, but there is too little data to be sure.")
    return Sentence(f"{facts}.")


def on_groups(trial: Trial, score: Score, groups: dict[str, list[Group]]) -> list[Sentence]:
    """The range of coverage over all groups, and the groups that go wrong in a way that the whole does not."""
    everyone = [group for own in groups.values() for group in own]
    sentences = []
    if everyone:
        shares = [group.score.coverage.value for group in everyone]
        span = f"{100 * min(shares):.0f}–{max(shares):.0%}"
        sentences.append(Sentence(f"By {_listed(list(groups))} they hold {span}."))
    narrow = [group for group in everyone if _is_too_narrow(trial, group.score.coverage)]
    if narrow and not _is_too_narrow(trial, score.coverage):
        places = _listed([f"{group.name} ({group.score.coverage.value:.0%})" for group in narrow])
        sentences.append(Sentence(f"{_intervals(trial)} are too narrow {places}.", is_warning=True))
    worse = [group.name for group in everyone if group.score.ratio.low > 1]
    if worse and score.ratio.low <= 1:
        text = f"For {_in_sentence(trial)} the method is worse than the baseline {_listed(worse)}."
        sentences.append(Sentence(text, is_warning=True))
    return sentences


def _is_far_short(trial: Trial, held: Measured) -> bool:
    return held.value < trial.level - tolerance(trial.level)


def _is_too_narrow(trial: Trial, held: Measured) -> bool:
    is_beyond_chance = held.high < trial.level
    return is_beyond_chance and _is_far_short(trial, held)


def _is_too_wide(trial: Trial, held: Measured) -> bool:
    if trial.has_exact_values:
        return False
    is_beyond_chance = held.low > trial.level
    is_far_over = held.value > trial.level + tolerance(trial.level)
    return is_beyond_chance and is_far_over


def _intervals(trial: Trial) -> str:
    return f"The {100 * trial.level:g}% intervals of {_in_sentence(trial)}"


def _in_sentence(trial: Trial) -> str:
    name = NAMES[trial.variable]
    return name if trial.variable in ("tmin", "tmax") else name.lower()


def _span(measured: Measured) -> str:
    return f"{100 * measured.low:.0f}–{measured.high:.0%}"


def _listed(words: list[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
