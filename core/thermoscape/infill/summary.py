"""What a fitted `MonthlyInfiller` prints of itself."""

import numpy as np

from thermoscape.infill.diagnostics import prior_table
from thermoscape.infill.model import Model
from thermoscape.infill.record import Source
from thermoscape.runtime.summary import Summary, data_fact
from thermoscape.stations.kinds import synthetic_mark

_NEXT_CALLS = ("predict()", "explain(station)", "correlogram(station, month)")


def summary_of(model: Model, source: Source) -> Summary:
    record = model.record
    months = record.months[source.span]
    prior = prior_table(model, source).median("month")
    facts = {
        "Data": data_fact(f"monthly {source.variable}", len(record.stations), months[0], months[-1]),
        "Missing": f"{np.isnan(record.values[:, source.span]).mean():.1%} of the station-months",
        "Prior range": f"{prior['east_km']:,.0f} km east–west, {prior['north_km']:,.0f} km north–south",
        "Prior shape": f"smoothness {prior['smoothness']:.2f}, nugget {prior['nugget']:.1%} of the variance",
        "Prior weight": f"ν = {np.median(model.nu):,.0f} observations (median)",
        "Neighbours": str(model.neighbours),
    }
    return Summary(facts, _NEXT_CALLS, source.notes, bool(synthetic_mark(source.data.attrs)))
