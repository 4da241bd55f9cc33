"""All that a validation found: each trial's scores, in words and as a table."""

from dataclasses import dataclass, field

import pandas as pd

from thermoscape.validation import sentences
from thermoscape.validation.plans import Plan
from thermoscape.validation.scores import Group, Score, is_scored
from thermoscape.validation.sentences import Degrees, Sentence, celsius
from thermoscape.validation.trial import Trial

_NOTABLE_UNSCORED_SHARE = 0.01
"""Of the hidden values. If more than this had no estimate, the report says so."""


@dataclass(frozen=True, eq=False)
class Scored:
    trial: Trial
    score: Score
    groups: dict[str, list[Group]]

    def sentences(self, degrees: Degrees = celsius) -> list[Sentence]:
        said = [
            sentences.on_error(self.trial, self.score, degrees),
            sentences.on_coverage(self.trial, self.score),
            *sentences.on_groups(self.trial, self.score, self.groups),
        ]
        table = self.trial.table
        hidden_count = table["truth"].count().item()
        unscored = 1 - is_scored(table).sum() / hidden_count
        if unscored > _NOTABLE_UNSCORED_SHARE:
            said.append(Sentence(f"The method or the baseline gave no estimate of {unscored:.0%} of those hidden."))
        return said


@dataclass(eq=False)
class Outcome:
    """Of one plan, for all the variables."""

    plan: Plan
    scored: list[Scored] = field(default_factory=list)
    samples: dict[str, list[str]] = field(default_factory=dict)
    """Each note on the part of the data that was used, with the variables that it is true of."""
    failures: dict[str, list[str]] = field(default_factory=dict)
    """Likewise, each reason why the trial could not run."""

    def sentences(self, degrees: Degrees = celsius) -> list[Sentence]:
        said = [Sentence(self.plan.design)] if self.scored else []
        for note, names in self.samples.items():
            is_of_all = len(names) == len(self.scored)
            said.append(Sentence(note if is_of_all else f"{', '.join(names)}: {note}"))
        said += [sentence for one in self.scored for sentence in one.sentences(degrees)]
        return said + [Sentence(f"Not tried for {', '.join(names)}. {why}") for why, names in self.failures.items()]


@dataclass(frozen=True, eq=False)
class Validation:
    """What `validate_methods` found. Printed, it is the report in words.

    Parameters
    ----------
    outcomes
        One for each kind of trial that suited the data, with its scores or the reasons why it could not run.
    level
        The probability that an interval holds the truth.
    synthetic
        Whether the data is synthetic, which the report then says.

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.validation import validate_methods
    >>> data = read("example:colorado-monthly").sel(time=slice("1988", "1997")).isel(station=slice(20))
    >>> found = validate_methods(data, methods=["infill"], variables=["tmax"])
    >>> found.scores()["by"].unique().tolist()
    ['all', 'season', 'elevation', 'isolation']
    """

    outcomes: list[Outcome]
    level: float
    synthetic: bool

    @property
    def trials(self) -> list[Trial]:
        """Those that ran, each with its hidden values and their estimates."""
        return [one.trial for outcome in self.outcomes for one in outcome.scored]

    def summary(self) -> str:
        """The verdict in a few sentences.

        Returns
        -------
        str
            How many trials ran, which of them have warnings, and which could not run.
        """
        label = "The data is synthetic. " if self.synthetic else ""
        tried = [outcome for outcome in self.outcomes if outcome.scored]
        if not tried:
            return f"{label}No method could be tried on this data."
        warned = [one.plan.title for one in tried if any(sentence.is_warning for sentence in one.sentences())]
        verdict = f"There are warnings for: {', '.join(warned)}." if warned else "None gave cause for a warning."
        untried = [outcome.plan.title for outcome in self.outcomes if outcome.failures]
        rest = f" Not tried, or not for every variable: {', '.join(untried)}." if untried else ""
        count = "1 trial" if len(tried) == 1 else f"{len(tried)} trials"
        return f"{label}{count} ran. {verdict}{rest}"

    def scores(self) -> pd.DataFrame:
        """Every figure, as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each ``trial`` and ``variable``, and one for each ``group`` of each grouping (``by``). The columns
            are the fields of `Score`, with ``_low`` and ``_high`` for the ranges. Errors are in °C or mm.
        """
        rows = []
        for outcome in self.outcomes:
            for one in outcome.scored:
                parts = [("all", "", one.score)]
                parts += [(by, group.name, group.score) for by, own in one.groups.items() for group in own]
                labels = {"trial": outcome.plan.title, "variable": one.trial.variable}
                rows += [labels | {"by": by, "group": name} | _columns(found) for by, name, found in parts]
        table = pd.DataFrame(rows)
        return table.assign(synthetic="true") if self.synthetic else table

    def __str__(self) -> str:
        sections = ["\n  ".join([one.plan.title, *map(str, one.sentences())]) for one in self.outcomes]
        return "\n\n".join([*sections, self.summary()])


def _columns(found: Score) -> dict[str, float]:
    columns: dict[str, float] = {"count": found.count, "stations": found.stations, "rmse": found.rmse}
    columns |= {"baseline_rmse": found.baseline_rmse, "bias": found.bias}
    for name, measured in (("ratio", found.ratio), ("coverage", found.coverage)):
        columns |= {name: measured.value, f"{name}_low": measured.low, f"{name}_high": measured.high}
    return columns
