"""One validation: every trial that suits a dataset, scored and put into words."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pandas as pd
import xarray as xr

from thermoscape.runtime.errors import Cancelled, InputError, ThermoscapeError, require_choice, require_whole
from thermoscape.runtime.notes import logger, unlogged
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.stations import is_synthetic, resolution, validate
from thermoscape.stations.estimates import check_level
from thermoscape.validation import sentences
from thermoscape.validation.plans import PLANS, Job, Plan
from thermoscape.validation.sample import sample
from thermoscape.validation.scores import Group, Score, by_group, is_scored, score
from thermoscape.validation.sentences import NAMES, Degrees, Sentence, celsius
from thermoscape.validation.trial import Trial

METHODS = tuple(dict.fromkeys(plan.method for plan in PLANS))
_NOTABLE_UNSCORED_SHARE = 0.01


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
        unscored = 1 - is_scored(table).sum() / table["truth"].count().item()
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
    """What `validate_methods` found. Printed, it is the report in words."""

    outcomes: list[Outcome]
    level: float
    synthetic: bool

    @property
    def trials(self) -> list[Trial]:
        return [one.trial for outcome in self.outcomes for one in outcome.scored]

    def summary(self) -> str:
        label = "The data is synthetic. " * self.synthetic
        tried = [outcome for outcome in self.outcomes if outcome.scored]
        if not tried:
            return f"{label}No method could be tried on this data."
        warned = [one.plan.title for one in tried if any(sentence.is_warning for sentence in one.sentences())]
        verdict = f"There are warnings for: {', '.join(warned)}." if warned else "None gave cause for a warning."
        untried = [outcome.plan.title for outcome in self.outcomes if outcome.failures]
        rest = f" Not tried, or not for every variable: {', '.join(untried)}." if untried else ""
        return f"{label}{len(tried)} trial{'s' * (len(tried) > 1)} ran. {verdict}{rest}"

    def scores(self) -> pd.DataFrame:
        """A row for each trial and variable, and one for each of their groups. Errors are in °C or mm."""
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


def validate_methods(
    dataset: xr.Dataset,
    *,
    methods: Sequence[str] = METHODS,
    variables: Sequence[str] | None = None,
    full: bool = False,
    level: float = 0.9,
    seed: int = 0,
    progress: Progress = silent,
) -> Validation:
    """Hide part of a network, and see how well each method that suits it recovers what was hidden.

    A method that cannot run is reported with its reason. ``docs/validation.md`` describes the trials.

    Parameters
    ----------
    methods
        Some of `METHODS`. Those that do not suit the data are passed over.
    variables
        By default all that the data has, but ``tavg`` only if it lacks ``tmin`` and ``tmax``.
    full
        Use the whole of a large network, however long that takes.
    """
    check_level(level)
    require_whole("The seed", seed, 0)
    for method in methods:
        require_choice("A method", method, METHODS)
    dataset = validate(dataset)
    wanted = _wanted(dataset, variables)
    plans = [plan for plan in PLANS if plan.method in methods]
    runs = [(plan, names) for plan in plans for names in plan.variables(dataset) if wanted & set(names)]
    if not runs:
        held = ", ".join(name for name in NAMES if name in wanted) or "with no temperature or precipitation"
        raise InputError(f"None of these methods suits {resolution(dataset)} data ({held}): {', '.join(methods)}.")
    outcomes = {plan: Outcome(plan) for plan, _ in runs}
    for number, (plan, names) in enumerate(runs):
        own_progress = _titled(portion(progress, number / len(runs), (number + 1) / len(runs)), plan.title)
        _attempt(outcomes[plan], Job(dataset, names, level, seed, own_progress), wanted, full)
    return Validation(list(outcomes.values()), level, is_synthetic(dataset))


def _wanted(dataset: xr.Dataset, variables: Sequence[str] | None) -> set[str]:
    held = [name for name in NAMES if name in dataset]
    for name in variables or ():
        require_choice("A variable", name, held)
    is_tavg_redundant = {"tmin", "tmax"} <= set(held)
    return set(variables or (name for name in held if not (name == "tavg" and is_tavg_redundant)))


@unlogged()
def _attempt(outcome: Outcome, job: Job, wanted: set[str], full: bool) -> None:
    """Run the plan on the part of the job's data that there is time for, and add what came of it to the outcome."""
    plan, names = outcome.plan, [NAMES[name] for name in job.variables if name in wanted]
    job.progress(0, "")
    try:
        part = sample(job.dataset, job.variables, None if full else plan.limits)
        trials = [trial for trial in plan.run(replace(job, dataset=part.dataset)) if trial.variable in wanted]
        outcome.scored += [Scored(trial, score(trial), by_group(trial)) for trial in trials]
    except Cancelled:
        raise
    except ThermoscapeError as error:
        outcome.failures.setdefault(f"With part of the data hidden: {error}", []).extend(names)
    except Exception as error:
        # One method's fault must not cost the user the others' results.
        logger.debug("%s failed", plan.title, exc_info=error)
        outcome.failures.setdefault(f"It failed unexpectedly ({type(error).__name__}: {error}).", []).extend(names)
    else:
        if part.note:
            outcome.samples.setdefault(part.note, []).extend(names)


def _titled(progress: Progress, title: str) -> Progress:
    return lambda fraction, step: progress(fraction, title)


def _columns(found: Score) -> dict[str, float]:
    columns: dict[str, float] = {"count": found.count, "stations": found.stations, "rmse": found.rmse}
    columns |= {"baseline_rmse": found.baseline_rmse, "bias": found.bias}
    for name, measured in (("ratio", found.ratio), ("coverage", found.coverage)):
        columns |= {name: measured.value, f"{name}_low": measured.low, f"{name}_high": measured.high}
    return columns
