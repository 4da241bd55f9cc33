"""What a fitted homogeniser prints of itself."""

import numpy as np

from thermoscape.homogenisation.diagnostics import readable, size_kind
from thermoscape.homogenisation.model import Fit, Model
from thermoscape.runtime.notes import listing
from thermoscape.runtime.summary import Summary, data_fact, unit_text
from thermoscape.stations.calendar import resolution
from thermoscape.stations.kinds import synthetic_mark

_NEXT_CALLS = ("predict()", "breaks_", "trends()", "comparison(station)", "apply()")


def summarise(model: Model) -> Summary:
    data = model.data
    variables = model.settings.variables
    step = resolution(data)
    first, last = data["time"].to_numpy()[[0, -1]].astype("datetime64[D]" if step == "daily" else "datetime64[M]")
    facts = {"Data": data_fact(f"{step} {' and '.join(variables)}", data.sizes["station"], first, last)}
    for name in variables:
        facts[f"Breaks in {name}"] = _breaks_fact(model.fit_of(name))
    facts["Left alone"] = listing(model.fit_of().left_alone) or "none"
    return Summary(facts, _NEXT_CALLS, list(model.notes), synthetic=bool(synthetic_mark(data.attrs)))


def _breaks_fact(fit: Fit) -> str:
    if not fit.breaks:
        return "none is likely"
    sizes = readable(np.array([one.size for one in fit.breaks]), fit.record)
    unit = unit_text(size_kind(fit.record).units)
    stations = len({one.station for one in fit.breaks})
    return f"{len(sizes):,} at {stations:,} stations; mean {sizes.mean():+.2f} {unit}, SD {sizes.std():.2f} {unit}"
