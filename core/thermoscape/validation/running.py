"""One validation: every trial that suits a dataset, scored and put into words."""

from collections.abc import Sequence
from dataclasses import replace

import xarray as xr

from thermoscape.runtime.errors import Cancelled, InputError, ThermoscapeError, require_choice, require_whole
from thermoscape.runtime.notes import logger, unlogged
from thermoscape.runtime.progress import Progress, portion, silent
from thermoscape.stations import is_synthetic, resolution, validate
from thermoscape.stations.estimates import check_level
from thermoscape.validation.plans import PLANS, Job
from thermoscape.validation.report import Outcome, Scored, Validation
from thermoscape.validation.sample import sample
from thermoscape.validation.scores import by_group, score
from thermoscape.validation.sentences import NAMES

METHODS = tuple(dict.fromkeys(plan.method for plan in PLANS))
"""The names of the methods that can be tried."""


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

    A method that cannot run is reported with its reason. :doc:`/validation` describes the trials.

    Parameters
    ----------
    dataset
        Station records of any resolution, in °C or mm.
    methods
        Some of `METHODS`. Those that do not suit the data are passed over.
    variables
        By default all that the data has, but ``tavg`` only if it lacks ``tmin`` and ``tmax``.
    full
        Use the whole of a large network, however long that takes.
    level
        The probability that an interval holds the truth.
    seed
        The same seed gives the same trial.
    progress
        Called with the fraction done and the current step.

    Returns
    -------
    Validation
        Printed, it is the report in words.

    Examples
    --------
    >>> from thermoscape.io import read
    >>> from thermoscape.validation import validate_methods
    >>> data = read("example:colorado-monthly").sel(time=slice("1988", "1997")).isel(station=slice(20))
    >>> found = validate_methods(data, methods=["infill"], variables=["tmax"])
    >>> print(found.summary())
    1 trial ran. There are warnings for: Infilling.
    >>> "does not clearly beat that baseline" in str(found)
    True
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
    if variables:
        return set(variables)
    has_both_extremes = {"tmin", "tmax"} <= set(held)
    return set(held) - {"tavg"} if has_both_extremes else set(held)


@unlogged()
def _attempt(outcome: Outcome, job: Job, wanted: set[str], full: bool) -> None:
    """Run the plan on the part of the job's data that there is time for, and add what came of it to the outcome."""
    plan = outcome.plan
    names = [NAMES[name] for name in job.variables if name in wanted]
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
