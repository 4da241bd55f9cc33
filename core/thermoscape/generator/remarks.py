"""What a user must be told of a fit: what was changed to make it work, and what it does not reproduce."""

from collections.abc import Iterable
from dataclasses import dataclass

from thermoscape.generator.anomalies import period_means
from thermoscape.generator.checks import gev
from thermoscape.generator.checks.years import COMPLETE_SHARE
from thermoscape.generator.scores import Score
from thermoscape.runtime.notes import listing

DAMPED_NETWORK = "All lag coefficients were damped to keep the network's autoregression stable."
YEARS_UNKNOWN = (
    f"No station has {period_means.FEWEST_YEARS} years of record, so simulated years will differ less than real ones, "
    "and the extremes are poorly known."
)
TOO_SHORT = (
    f"The record is too short to check the simulated extremes, spells and year-to-year variation: no station has "
    f"{gev.FEWEST_YEARS} years with {COMPLETE_SHARE:.0%} of their days."
)
_MOST_EXAMPLES = 2


@dataclass(frozen=True)
class _Failure:
    """A kind of failure: that of the scores whose names contain `key`."""

    key: str
    subject: str
    distrusted: str


_FAILURES = (
    _Failure("hottest day", "The hottest days are", "simulated heat records and their return levels"),
    _Failure("coldest night", "The coldest nights are", "simulated cold records and their return levels"),
    _Failure("skew", "The balance of warm and cold days is", "simulated counts of days beyond a high or low threshold"),
    _Failure("spells", "The length of spells is", "the simulated duration of heat waves and cold snaps"),
    _Failure("SD of", "Variation from year to year is", "the simulated chance of an unusual year or summer"),
)


def damped_stations(ids: Iterable[str]) -> str:
    return f"The autoregression was damped to keep it stable at: {listing(ids)}. Check them for stuck sensors."


def failures(scores: list[Score], sample: str) -> list[str]:
    """One sentence for each kind of score that fails, with its worst figures. `sample` says where they were taken."""
    sentences = []
    for kind in _FAILURES:
        failed = [score for score in scores if kind.key in score.name and score.fails]
        if not failed:
            continue
        failed.sort(key=lambda score: -abs(score.miss) / score.target.tolerance)
        figures = "; ".join(_figures(score) for score in failed[:_MOST_EXAMPLES])
        sentences.append(
            f"{kind.subject} not reproduced ({sample}). {figures[0].upper()}{figures[1:]}. Distrust {kind.distrusted}."
        )
    return sentences


def doubts_the_simulation(note: str) -> bool:
    """Whether a fit's note is one of its `failures`, or says that it could not look for any."""
    return note == TOO_SHORT or ". Distrust " in note


def _figures(score: Score) -> str:
    decimals = 1 if abs(score.simulated - score.observed) >= 0.5 else 2
    units = f" {score.target.units}".rstrip()
    return f"{score.name}: {score.simulated:z.{decimals}f}{units} simulated, {score.observed:z.{decimals}f} observed"
