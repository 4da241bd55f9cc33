"""What a fitted interpolator prints of itself."""

from thermoscape.interpolation.model import Model
from thermoscape.runtime.summary import Summary, data_fact
from thermoscape.stations.kinds import synthetic_mark


def summarise(model: Model) -> Summary:
    record = model.record
    first, last = record.times[[0, -1]].astype("datetime64[m]")
    sunrise, sunset = model.spectrum.tuning.offsets
    facts = {
        "Data": data_fact(f"temperature every {record.step:g} min", len(record.stations), first, last) + " UTC",
        "Day regime": f"from sunrise {sunrise:+.0f} min to sunset {sunset:+.0f} min",
        "Partial difference": f"α = {model.spectrum.tuning.alpha:g} per minute",
        "Radiation": "measured" if record.radiation_is_measured else "computed",
        "Fronts": f"{len(model.fronts)} found, {len(model.parts.fronts)} in use (see fronts_)",
    }
    next_calls = ["predict(sites)", "field(sites).at(time)", "variogram()", "save(path)"]
    return Summary(facts, next_calls, model.notes, bool(synthetic_mark(model.source)))
