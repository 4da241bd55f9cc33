"""Known errors, planted in a daily network."""

from collections import namedtuple

import numpy as np
import pandas as pd

NAMES = ["tmin", "tmax"]
_POSSIBLE = 55


def _one(change):
    def plant(values, day, rng):
        variable = rng.integers(2)
        values[variable, day] = np.round(change(values[variable, day], rng), 1)

    return plant


def _swap(values, day, rng):
    values[:, day] = values[::-1, day].copy()


def _stick(values, day, rng):
    variable = rng.integers(2)
    values[variable, day : day + rng.integers(4, 21)] = values[variable, day]


def _shift(shortest, longest):
    def plant(values, day, rng):
        days = day + np.arange(rng.integers(shortest, longest + 1))
        values[:, days] = values[:, days + rng.choice([-1, 1])]

    return plant


Kind = namedtuple("Kind", "cause plant")
KINDS = {
    "lost sign": Kind("lost sign", _one(lambda value, rng: abs(value))),
    "decimal, times 10": Kind("slipped decimal", _one(lambda value, rng: value * 10)),
    "decimal, over 10": Kind("slipped decimal", _one(lambda value, rng: value / 10)),
    "swap": Kind("swapped Tmin and Tmax", _swap),
    "stuck 4-20 days": Kind("stuck sensor", _stick),
    "shifted 5-31 days": Kind("shifted date", _shift(5, 31)),
    "shifted one day": Kind("shifted date", _shift(1, 1)),
    "offset of 8-20 °C": Kind("unexplained", _one(lambda value, rng: value + rng.choice([-1, 1]) * rng.uniform(8, 20))),
}


def planted(dataset, each, seed=0):
    """A copy with `each` faults of every kind that put a report over 8 °C out, and a table of the changed reports."""
    rng, rows, span = np.random.default_rng(seed), [], 34
    values = np.stack([dataset[name].to_numpy() for name in NAMES], axis=1)
    stations, dates = dataset["station"].to_numpy(), dataset["time"].to_numpy()
    is_used = np.zeros((len(stations), len(dates)), bool)
    for kind, (_, plant) in KINDS.items():
        done = 0
        while done < each:
            station, start = rng.integers(len(stations)), rng.integers(len(dates) - span)
            true = values[station, :, start : start + span]
            wrong = true.copy()
            plant(wrong, 1, rng)
            wrong[np.isnan(true)] = np.nan
            error = np.nan_to_num(np.abs(wrong - true))
            variables, days = np.nonzero(error)
            # Impossible values never reach the check.
            if error.max() <= 8 or np.nanmax(np.abs(wrong)) > _POSSIBLE or is_used[station, start + days].any():
                continue
            is_used[station, start + days.min() : start + days.max() + 1] = True
            true[:] = wrong
            rows += [
                (stations[station], dates[start + day], NAMES[variable], kind, error[variable, day])
                for variable, day in zip(variables, days, strict=True)
            ]
            done += 1
    faulty = dataset.assign({name: dataset[name].copy(data=values[:, k]) for k, name in enumerate(NAMES)})
    return faulty, pd.DataFrame(rows, columns=["station", "date", "variable", "kind", "error"])


def gross_errors(truth, found):
    """The planted errors over 8 °C, each with the `cause` that it was given if it was `found`."""
    gross = truth[truth["error"] > 8].merge(found, "left", ["station", "date", "variable"])
    return gross.assign(found=gross["cause"].notna())
