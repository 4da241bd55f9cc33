"""Changing a fit's history without fitting again: only the stations whose history differs are drawn anew."""

from dataclasses import replace

import numpy as np
import pandas as pd

from thermoscape.homogenisation import chain, remarks
from thermoscape.homogenisation.breaks import in_order, list_breaks
from thermoscape.homogenisation.documented import Documented
from thermoscape.homogenisation.fitting import draw_waves
from thermoscape.homogenisation.history import GivenHistory
from thermoscape.homogenisation.model import Fit, Model, Version
from thermoscape.homogenisation.settings import Settings
from thermoscape.runtime.notes import Notes


def with_history(model: Model, history: GivenHistory) -> Model:
    current = edited_version(model.first, model.settings, history)
    notes = remarks.all_notes(current, model.settings, model.data_notes + history.notes, quiet=True)
    return replace(model, current=current, notes=notes)


def edited_version(first: Version, settings: Settings, history: GivenHistory) -> Version:
    """What cannot be used of the history is added to its notes, unless it concerns only an unseen partner."""
    fits = {}
    for name, fit in first.fits.items():
        notes = history.notes if name in settings.variables else Notes(quiet=True)
        fits[name] = _edited_fit(fit, history.table, notes)
    return Version(history.table, fits)


def _edited_fit(fit: Fit, history: pd.DataFrame, notes: Notes) -> Fit:
    documented = Documented.of(history, fit.record, fit.network, notes)
    is_edited = documented.differs_from(fit.documented)
    posterior = chain.resample(fit.posterior, np.flatnonzero(is_edited), documented.chance, fit.seed)

    kept_breaks = [one for one in fit.breaks if not is_edited[one.station]]
    new_breaks = list_breaks(posterior.draws.take(is_edited[posterior.draws.station]))
    edited_rows = set(fit.network.rows[is_edited].tolist())
    waves = {row: own for row, own in fit.waves.items() if row not in edited_rows}
    if not fit.record.is_rain:
        waves |= draw_waves(posterior, new_breaks, fit.network, fit.seed)
    breaks = in_order(kept_breaks + new_breaks)
    return replace(fit, documented=documented, posterior=posterior, breaks=breaks, waves=waves)
