"""What a fitted `ArealKriging` prints of itself."""

from thermoscape.areal.model import Model
from thermoscape.runtime.summary import Summary, data_fact, unit_text
from thermoscape.stations.kinds import synthetic_mark

_NEXT_CALLS = ("areal_mean(region)", "predict(sites)", "posterior(year).variogram()")


def summary_of(model: Model) -> Summary:
    """It says nothing of a year's posterior, which is computed only when it is needed."""
    record = model.record
    years = model.fit.years
    prior = model.fit.prior
    attrs = record.seasonal.attrs
    counts = model.kriged.sel(year=years).count("station").to_numpy()
    facts = {
        "Data": data_fact(attrs["long_name"], len(record.stations), years[0], years[-1]),
        "Years kriged": f"{len(years)}, with {min(counts):,} to {max(counts):,} stations each",
        "Kriged each year": "anomalies from the stations' offsets" if model.fit.with_offsets else "the values",
        "Stations' offsets": f"{model.usual.min():.1f} to {model.usual.max():.1f} {unit_text(attrs['units'])}",
        "Prior range": f"{prior.shortest_km:,.0f} to {prior.longest_km:,.0f} km",
    }
    return Summary(facts, _NEXT_CALLS, record.notes, bool(synthetic_mark(record.source)))
